from ahrs_ros.offline.cli import main

raise SystemExit(main())
