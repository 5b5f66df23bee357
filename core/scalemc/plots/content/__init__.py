"""What each figure shows: its numbers, words and colours. The page and `plots` both draw these."""
