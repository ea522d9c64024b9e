"""Text files as people save them: encodings, YAML and JSON documents, and tables."""
