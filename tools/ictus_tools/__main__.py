from ictus_tools._main import main

raise SystemExit(main())
