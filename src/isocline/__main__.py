from isocline.cli.main import main

raise SystemExit(main())
