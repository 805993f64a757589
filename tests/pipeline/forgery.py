"""Changing HDF5 files and archives as a careless or dishonest sender might."""

import io
import zipfile
from pathlib import Path

import h5py


def zipped(members):
    with zipfile.ZipFile("sent.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Path("sent.zip")


def edited(image, edit):
    buffer = io.BytesIO(image)
    with h5py.File(buffer, "r+") as file:
        edit(file)
    return buffer.getvalue()


def replaced(path, **options):
    def edit(file):
        del file[path]
        file.create_dataset(path, **options)

    return edit


def relinked(path, link):
    def edit(file):
        del file[path]
        file[path] = link

    return edit


def setting(path, index, value):
    return lambda file: file[path].__setitem__(index, value)


def attribute(path, name, value):
    return lambda file: file[path].attrs.__setitem__(name, value)
