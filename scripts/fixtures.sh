#!/usr/bin/env bash
# Makes images/testdata: small files from other programs' encoders, each beside
# ImageMagick's reading of it. It needs ImageMagick, libtiff's tools, cjpeg,
# jpegtran and Pillow.
set -euo pipefail
cd "$(dirname "$0")/../images"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
convert samples/scene-noisy.png -resize '35x19!' -strip "$work/colour.ppm"
rm -rf testdata
mkdir testdata
cd testdata

cjpeg -progressive -restart 1 -sample 2x2 "$work/colour.ppm" >progressive-restart-420.jpg
cjpeg -grayscale -sample 2x2 -restart 3B "$work/colour.ppm" >gray-restart-2x2.jpg
cjpeg -sample 3x1 "$work/colour.ppm" >sampling-3x1.jpg
cjpeg -sample 4x1 "$work/colour.ppm" | jpegtran -transpose >sampling-1x4.jpg
convert "$work/colour.ppm" -colorspace CMYK -sampling-factor 2x2 cmyk-420.jpg

convert "$work/colour.ppm" -compress None "$work/colour.tif"
convert "$work/colour.ppm" -monochrome -depth 1 -compress None "$work/bits.tif"
tiffcp -c g3:2d "$work/bits.tif" fax-g3-2d.tif
tiffcp -c g3:fill -f lsb2msb "$work/bits.tif" fax-g3-fill-reversed.tif
for codec in group4 tiff_ccitt; do # Pillow says that black is zero.
  /usr/bin/python3 -c 'import sys, PIL.Image as I; I.open(sys.argv[1]).save(sys.argv[2], compression=sys.argv[3])' "$work/bits.tif" "fax-$codec.tif" "$codec"
done
tiffcp -c lzw:2 -f lsb2msb -r 4 "$work/colour.tif" lzw-reversed.tif
tiffcp -c zstd -8 -t -w 16 -l 16 "$work/colour.tif" zstd-big-tiled.tif
tiffcp -c packbits -p separate "$work/colour.tif" packbits-planar.tif
tiffcp -c jpeg -r 16 "$work/colour.tif" jpeg-ycbcr.tif
convert "$work/colour.ppm" -type Grayscale -depth 2 -compress Zip -define tiff:tile-geometry=16x16 tile16-2bit.tif
convert "$work/colour.ppm" -type GrayscaleAlpha -depth 16 -compress Zip -define tiff:tile-geometry=128x128 tile-over-picture.tif
convert "$work/colour.ppm" -type Grayscale -depth 32 -define quantum:format=floating-point -compress Zip -define tiff:predictor=3 float-predictor.tif

for file in *; do
  convert -quiet "$file" -colorspace sRGB -strip -depth 8 "$file.png"
done
/usr/bin/python3 -c 'import PIL.Image as I; I.open("cmyk-420.jpg").convert("RGB").save("cmyk-420.jpg.png")' # With no colour management.
