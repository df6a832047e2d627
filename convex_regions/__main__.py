"""`python -m convex_regions` is the same as `convex-regions`."""

from convex_regions.cli import main

raise SystemExit(main())
