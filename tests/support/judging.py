"""One claim about one model, each given as text."""

from isocline import check


def judged(model, claim, folder):
    (folder / "model.txt").write_text(model)
    (folder / "claims.toml").write_text(
        'model = "model.txt"\n[[claim]]\n' + claim.replace("; ", "\n")
    )
    (verdict,) = check(folder / "claims.toml").claims
    return verdict
