"""Drawing samples: blocks, the queue that keeps them in order, and the workers that draw them."""
