"""Rewrites fixtures/ with NumPy and Pillow. The tests read the files and do not run this."""

import struct
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

FIXTURES = Path(__file__).parent / "fixtures"
DTYPES = ["i1", "<i2", ">u2", ">i4", "<u4", "<i8", ">u8", "<f2", ">f2", "<f4", ">f4", "<f8", ">f8"]
ADAM7 = [(0, 8, 0, 8), (0, 8, 4, 8), (4, 8, 0, 4), (0, 4, 2, 4), (2, 4, 0, 2), (0, 2, 1, 2)]
ADAM7 += [(1, 2, 0, 1)]


def write_tables() -> None:
    def rows(labels: str, delimiter: str, end: str) -> str:
        values = [str(index * 7 % 11 / 4) for index in range(24)]
        return "".join(delimiter.join([label, *values]) + end for label in labels)

    (FIXTURES / "plain.csv").write_text(rows("201", ",", "\n"))
    header = ";".join(['"Label"', *(f"v{index}" for index in range(24))])
    german = rows("cab", ";", "\r\n").replace(".", ",")
    (FIXTURES / "spreadsheet.csv").write_bytes(
        f"Run 7\r\n{header}\r\n\r\n{german}".encode("utf-16")
    )
    (FIXTURES / "quoted.csv").write_text(
        "id," + header.replace(";", ",") + "\n" + '"a\nb",' + rows("1", ",", "\n")
    )
    (FIXTURES / "pictures.csv").write_text("file,label\nimages/rgb.png,a\ntiny,b\n")
    idx = struct.pack(">HBB4I", 0, 8, 4, 2, 3, 2, 4) + bytes(range(48))
    (FIXTURES / "images-idx3-ubyte").write_bytes(idx)


def write_arrays() -> None:
    """Every `x` is 0, 1, 2, ... when read as (2, 3, 2, 4)."""
    x = np.arange(48).reshape(2, 3, 2, 4)
    y = np.array([2, 0])
    np.savez_compressed(FIXTURES / "dtypes.npz", **{dtype: x.astype(dtype) for dtype in DTYPES})
    np.savez(FIXTURES / "stored.npz", x=x.astype("f4"), y=y)
    nhwc = np.asfortranarray(x.transpose(0, 2, 3, 1).astype(">f8"))
    one_hot = np.asfortranarray(np.eye(3, dtype=bool)[y])
    np.savez_compressed(FIXTURES / "fortran-nhwc.npz", x=nhwc, y=one_hot)
    pixels, column = x.astype("u1"), y.astype("u1")[:, None]
    keras = {"x_train": pixels, "y_train": column, "x_test": pixels[1:], "y_test": column[1:]}
    np.savez_compressed(FIXTURES / "keras.npz", **keras)
    np.savez(FIXTURES / "objects.npz", x=np.array([[1], [2, 3]], dtype=object), y=y)
    np.savez(FIXTURES / "other-keys.npz", photos=x, answers=y)
    np.savez(FIXTURES / "no-labels.npz", x=x)
    np.save(FIXTURES / "float32.npy", x.astype("<f4"))


def interlaced_png(rgb: Any) -> bytes:
    """Pillow reads interlaced PNG but cannot write it."""

    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    rows = [row for y, dy, x, dx in ADAM7 for row in rgb[y::dy, x::dx]]
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows))
    header = struct.pack(">IIBBBBB", rgb.shape[1], rgb.shape[0], 8, 2, 0, 0, 1)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + header) + chunk(b"IDAT" + data) + chunk(b"IEND")


def write_images() -> None:
    folder = FIXTURES / "images"
    (folder / "other").mkdir(parents=True, exist_ok=True)
    noise = np.random.default_rng(0).integers(0, 256, (9, 11, 4), dtype="u1")
    rgb = Image.fromarray(noise[..., :3])
    rgb.save(folder / "rgb.png")
    rgb.crop((0, 0, 8, 6)).save(folder / "exact.png")
    rgb.crop((0, 0, 3, 2)).save(folder / "tiny.png")
    Image.fromarray(noise).save(folder / "rgba.png")
    Image.fromarray(noise[..., :2]).save(folder / "grey-alpha.png")
    Image.fromarray(noise.view("<u2")[..., 0].copy()).save(folder / "grey16.png")
    rgb.convert("1").save(folder / "one-bit.png")
    rgb.quantize(16).save(folder / "palette.png", transparency=3)
    (folder / "interlaced.png").write_bytes(interlaced_png(noise[..., :3]))
    rgb.save(folder / "rgb.jpg")
    rgb.save(folder / "progressive.jpg", progressive=True)
    rgb.convert("L").save(folder / "grey.jpg")
    black = Image.fromarray(noise[..., 3] // 2)
    Image.merge("CMYK", [*rgb.split(), black]).save(folder / "cmyk.jpg")
    rgb.resize((301, 275), Image.Resampling.BILINEAR).save(folder / "large.jpg", quality=30)
    exif = Image.Exif()
    for orientation in range(2, 9):
        exif[0x112] = orientation
        exif.endian = "<" if orientation % 2 else ">"
        rgb.save(folder / f"turned{orientation}.jpg", exif=exif, optimize=True)
    rgb.save(folder / "turned8.png", exif=exif)
    write_other_formats(folder / "other", Image.fromarray(noise), exif)


def write_other_formats(folder: Path, rgba: Image.Image, exif: Image.Exif) -> None:
    rgb = rgba.convert("RGB")
    for extension in ("bmp", "gif", "tif", "webp"):
        rgb.save(folder / f"rgb.{extension}")
    rgb.quantize(200).save(folder / "palette.bmp")
    rgb.convert("1").save(folder / "one-bit.bmp")
    rgb.resize((19, 21)).quantize(16).save(folder / "interlaced.gif", transparency=3)
    for extension in ("gif", "tif", "webp"):
        rgb.save(folder / f"frames.{extension}", save_all=True, append_images=[rgb.rotate(180)])
    rgba.save(folder / "rgba.webp", lossless=True)
    rgb.save(folder / "turned8.webp", lossless=True, exif=exif)
    rgba.save(folder / "rgba.tif", compression="tiff_lzw")
    rgb.quantize(16).save(folder / "turned6.tif", compression="packbits", tiffinfo={0x112: 6})
    rgb.convert("1").save(folder / "fax.tif", compression="group4")
    grey16 = np.asarray(rgba).view("<u2")[..., 0].copy()
    Image.fromarray(grey16).save(folder / "grey16.tif", compression="tiff_adobe_deflate")
    Image.fromarray(grey16.astype("f4")).save(FIXTURES / "float32.tif")


def write_archive() -> None:
    with zipfile.ZipFile(FIXTURES / "folders.zip", "w") as archive:
        for name in ("set/train/a/1.png", "set/train/b/1.png", "set/val/b/1.png"):
            picture = (FIXTURES / "images/tiny.png").read_bytes()
            archive.writestr(zipfile.ZipInfo(name), picture, zipfile.ZIP_DEFLATED)


def write_expected_images() -> None:
    """What Pillow makes of each of images/, laid on white, as 6 x 8 RGB, in the order read."""
    expected = []
    for path in [*sorted(FIXTURES.glob("images/*.*")), *sorted(FIXTURES.glob("images/other/*"))]:
        image = ImageOps.exif_transpose(Image.open(path))
        if path.stem == "grey16":
            planes = np.stack([np.asarray(image, "f4") / 65535] * 3)
        else:
            *colours, alpha = np.asarray(image.convert("RGBA"), "f8").transpose(2, 0, 1)
            blend = np.stack(colours) * alpha / 255 + 255 - alpha
            planes = blend.round().astype("f4") / 255
        resized = [Image.fromarray(p).resize((8, 6), Image.Resampling.BILINEAR) for p in planes]
        expected.append(np.stack(resized))
    np.savez_compressed(FIXTURES / "pillow.npz", x=np.stack(expected))


if __name__ == "__main__":
    write_arrays()
    write_tables()
    write_images()
    write_archive()
    write_expected_images()
