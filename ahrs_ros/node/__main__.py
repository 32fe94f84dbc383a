from ahrs_ros.node.main import main

raise SystemExit(main())
