"""What all visitors of a server share: the scheduler, finished results and the upload cache."""
