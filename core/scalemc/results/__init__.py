"""What a study or a model gives: results, their summaries, their exports and their files."""
