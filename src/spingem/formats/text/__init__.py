"""Lines of text as cells, headings and numbers, whatever they describe."""
