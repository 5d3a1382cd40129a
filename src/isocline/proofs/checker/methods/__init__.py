"""The check of each method of proof: a typed record, with the mathematics that it must satisfy."""
