"""Small chances by weighted samples: the search for design points, the weights and their sum."""
