"""The C++ blocks, given their public arguments. docs/blocks.md describes ports and tags."""
