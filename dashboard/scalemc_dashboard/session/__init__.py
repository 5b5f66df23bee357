"""One visitor's choices, and the tasks that follow from them."""
