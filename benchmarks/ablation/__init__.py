"""What each strategy and special rule of the default search is worth. docs/ablation.md has the method."""
