"""Bytes in and out, whatever their format: files, pipes, compression and encodings."""
