"""The spellers' text and menus, and the language models."""
