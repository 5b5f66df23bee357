"""What stands around the tabs: the header, the sidebar, the status strip and the address bar."""
