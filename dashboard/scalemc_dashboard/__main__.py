from scalemc_dashboard.cli import main

main()
