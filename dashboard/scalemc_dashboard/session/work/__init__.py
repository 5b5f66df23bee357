"""What tasks compute. Nothing here knows about a page."""
