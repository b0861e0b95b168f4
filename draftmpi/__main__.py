"""`python -m draftmpi`."""

from draftmpi.cli import main

raise SystemExit(main())
