"""The file formats of other programs.

`output_file` knows what each format holds, and `contents` makes a `payload` of that. Each format
has one writer, in `binary_formats`, `text_formats` or `csv`. `single_file` writes the .h5 of a
whole selection, and the readers are in `check`.
"""
