from scalemc.cli import main

main()
