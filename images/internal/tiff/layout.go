package tiff

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const (
	photometricWhiteIsZero = 0
	photometricBlackIsZero = 1
	photometricRGB         = 2
	photometricPalette     = 3
	photometricYCbCr       = 6

	extraUnspecified   = 0
	extraPremultiplied = 1
	extraStraight      = 2

	formatUnsigned = 1
	formatSigned   = 2
	formatFloat    = 3
	formatVoid     = 4

	predictorNone       = 1
	predictorHorizontal = 2
	predictorFloat      = 3
)

// layout is how a page stores its pixels.
type layout struct {
	// paletteWhite is the colour map's value for white.
	paletteWhite  float64
	width, height int
	// count samples of so many bits make a pixel, which becomes one of format.
	count, bits int
	sampleType  raster.Type
	format      raster.Format

	photometric, compression, predictor int64
	planar, reversedBits, tiled         bool
	premultiplied, indexed              bool
	// isStretched says that an odd depth is brought to the range of its type.
	isStretched bool
	// afterAlpha is how many samples follow alpha in a stored pixel.
	afterAlpha int
	warnings   []string
	// A block is a strip or a tile.
	blockWidth, blockHeight int
	// A unit of so many pixels shares its chroma, unless JPEG sees to that.
	unitWidth, unitHeight int
}

func refuse(what string, values ...int64) error {
	if len(values) > 0 {
		what = fmt.Sprintf("%s %d", what, values[0])
	}
	return codec.Unsupported("TIFF with "+what, "save it as gray or RGB with LZW, Deflate or no compression first")
}

var foreignPhotometrics = map[int64]string{4: "only a mask", 5: "CMYK", 8: "Lab", 9: "Lab", 10: "Lab", 32844: "LogL", 32845: "LogLuv"}

// choice is a tag with few values, all of which change the meaning of the pixels.
type choice struct {
	tag         ifd.Tag
	name        string
	first, last int64
}

var choices = []choice{
	{ifd.FillOrder, "FillOrder", 1, 2}, {ifd.Planar, "PlanarConfiguration", 1, 2}, {ifd.SampleFormat, "SampleFormat", 1, formatVoid},
	{ifd.ExtraSamples, "ExtraSamples", 0, extraStraight}, {ifd.ImageDepth, "ImageDepth", 1, 1}, {ifd.Indexed, "Indexed", 0, 0},
}

func newLayout(dir ifd.Directory, limits *codec.Decoder) (*layout, error) {
	width := dir.Number(ifd.Width, 0)
	height := dir.Number(ifd.Height, 0)
	if err := limits.CheckSize(width, height); err != nil {
		return nil, err
	}
	for _, tag := range dir.Skipped {
		if isStructural(tag) && !isBlockList(tag) {
			return nil, fmt.Errorf("the field with tag %d is invalid, or the file is truncated", tag)
		}
	}
	for _, c := range choices {
		for _, v := range dir.Numbers(c.tag) {
			if v < c.first || v > c.last {
				return nil, refuse(c.name, v)
			}
		}
	}
	l := &layout{
		width: int(width), height: int(height), unitWidth: 1, unitHeight: 1,
		compression: dir.Number(ifd.Compression, compressionNone), reversedBits: dir.Number(ifd.FillOrder, 1) == 2,
	}
	for _, step := range []func(ifd.Fields) error{l.setSamples, l.setBands, l.setCompression, l.setBlocks} {
		if err := step(dir.Fields); err != nil {
			return nil, err
		}
	}
	// The limit is for pixels of up to four 16-bit samples.
	size := max(l.format.PixelSize(), l.count*l.sampleType.Size())
	if float64(width*height)*float64(size) > 8*float64(limits.MaxPixels) {
		return nil, fmt.Errorf("%w: %d×%d pixels of %d bytes take more than the limit of %d pixels allows", codec.ErrTooLarge, width, height, size, limits.MaxPixels)
	}
	return l, nil
}

func (l *layout) setSamples(fields ifd.Fields) error {
	bits := fields.Numbers(ifd.BitsPerSample)
	formats := fields.Numbers(ifd.SampleFormat)
	count := fields.Number(ifd.SamplesPerPixel, int64(max(len(bits), 1)))
	if count < 1 || count > 0xffff {
		return fmt.Errorf("a pixel has %d samples", count)
	}
	differ := func(values []int64) bool { return len(slices.Compact(values[:min(len(values), int(count))])) > 1 }
	if differ(bits) || differ(formats) {
		return refuse("samples of mixed depths or types")
	}
	depth := fields.Number(ifd.BitsPerSample, 1)
	format := fields.Number(ifd.SampleFormat, formatUnsigned)
	types := map[[2]int64]raster.Type{
		{formatSigned, 8}: raster.Int8, {formatSigned, 16}: raster.Int16, {formatSigned, 32}: raster.Int32,
		{formatFloat, 16}: raster.Float16, {formatFloat, 32}: raster.Float32, {formatFloat, 64}: raster.Float64,
	}
	var ok bool
	l.sampleType, ok = types[[2]int64{format, depth}]
	if format == formatUnsigned || format == formatVoid {
		l.sampleType = raster.Type(min((depth-1)/8, int64(raster.Uint32)))
		ok = depth >= 1 && depth <= 32
	}
	if !ok {
		return refuse(fmt.Sprintf("%d-bit %s samples", depth, [...]string{"", "unsigned", "signed", "floating-point", "untyped"}[format]))
	}
	l.count = int(count)
	l.bits = int(depth)
	l.planar = count > 1 && fields.Number(ifd.Planar, 1) == 2
	l.isStretched = l.bits != 8*l.sampleType.Size()
	return nil
}

func (l *layout) setBands(fields ifd.Fields) error {
	usual := int64(photometricBlackIsZero)
	guess := "0 is taken for black"
	if l.count >= 3 {
		usual = photometricRGB
		guess = "they are taken for RGB"
	} else if l.bits == 1 {
		usual = photometricWhiteIsZero
		guess = "0 is taken for white"
	}
	l.photometric = fields.Number(ifd.Photometric, usual)
	if !fields.Has(ifd.Photometric) {
		l.warnings = append(l.warnings, "it does not say what its samples mean, so "+guess)
	}
	l.format = raster.Format{Type: l.sampleType, Bands: l.count, RGB: l.photometric == photometricRGB || l.photometric == photometricYCbCr}
	colours := 1
	if l.format.RGB {
		colours = 3
	}
	switch name, foreign := foreignPhotometrics[l.photometric]; {
	case foreign:
		return refuse(name)
	case l.photometric > photometricPalette && l.photometric != photometricYCbCr:
		return refuse("PhotometricInterpretation", l.photometric)
	case l.count < colours:
		return fmt.Errorf("a colour has %d samples", l.count)
	case l.photometric == photometricYCbCr && (l.bits != 8 || l.count != 3 || l.sampleType != raster.Uint8):
		return refuse("YCbCr that is not three bytes")
	}

	extras := fields.Numbers(ifd.ExtraSamples)
	extras = extras[:min(len(extras), l.count-colours)]
	alpha := slices.IndexFunc(extras, func(v int64) bool { return v != extraUnspecified })
	if alpha >= 0 {
		l.afterAlpha = l.count - colours - 1 - alpha
		l.format.Alpha = true
		l.premultiplied = extras[alpha] == extraPremultiplied
	} else if len(extras) == 0 && l.count == colours+1 && l.bits <= 16 && l.sampleType.IsUnsigned() {
		l.format.Alpha = true
		l.warnings = append(l.warnings, "the extra channel has no stated meaning, and is kept as alpha")
	}

	if l.photometric == photometricPalette {
		if l.bits > 16 || !l.sampleType.IsUnsigned() || l.format.Colors() != 1 {
			return refuse("a palette for such samples")
		}
		if len(fields.Numbers(ifd.ColorMap)) != 3<<l.bits {
			return errors.New("the palette is missing or has the wrong length")
		}
		table, size := fields.Numbers(ifd.ColorMap), 1<<l.bits
		if !slices.Equal(table[size:], table[:2*size]) {
			l.format.RGB = true
			l.format.Bands = l.count + 2
		}
		l.paletteWhite = paletteWhite(fields.Numbers(ifd.ColorMap))
		if l.paletteWhite == 0 {
			l.paletteWhite = 0xffff
			l.format.Type = raster.Uint16
		}
	}
	return nil
}

// useIndices takes a palette's indices for the picture.
func (l *layout) useIndices() {
	if l.bits == 8 || l.bits == 16 {
		l.photometric = photometricBlackIsZero
		l.indexed = true
		l.format.RGB = false
		l.format.Bands = l.count
		l.format.Type = l.sampleType
	}
}

func (l *layout) setCompression(fields ifd.Fields) error {
	c, known := compressions[l.compression]
	switch name, named := foreignCompressions[l.compression]; {
	case named:
		return refuse(name + " compression")
	case !known:
		return refuse("Compression", l.compression)
	case c.fax && (l.bits != 1 || l.count != 1), l.compression == compressionJPEG && l.bits != 8:
		return refuse(fmt.Sprintf("%s compression of %d samples of %d bits", c.name, l.count, l.bits))
	case c.fax && (fields.Number(ifd.T4Options, 0)&^(t4TwoDimensional|allowsUncompressed|t4Fill) != 0 || fields.Number(ifd.T6Options, 0)&^allowsUncompressed != 0):
		return refuse("unknown T4Options or T6Options")
	}
	// As in libtiff, the tag counts only where the codec has a predictor.
	l.predictor = predictorNone
	if c.predicts {
		l.predictor = fields.Number(ifd.Predictor, predictorNone)
	}
	if l.predictor < predictorNone || l.predictor > predictorFloat || l.predictor == predictorFloat && !l.sampleType.IsFloat() {
		return refuse("Predictor", l.predictor)
	}
	if l.photometric != photometricYCbCr {
		return nil
	}
	unit := append(fields.Numbers(ifd.YCbCrSubsampling), 2, 2)
	if !slices.Contains([]int64{1, 2, 4}, unit[0]) || !slices.Contains([]int64{1, 2, 4}, unit[1]) {
		return refuse("YCbCrSubSampling", max(unit[0], unit[1]))
	}
	if unit[0]*unit[1] > 1 && (l.planar || l.predictor != predictorNone) {
		return refuse("subsampled YCbCr in planes or with a predictor")
	}
	if l.compression != compressionJPEG {
		l.unitWidth = int(unit[0])
		l.unitHeight = int(unit[1])
	}
	return nil
}

func (l *layout) setBlocks(fields ifd.Fields) error {
	width := int64(l.width)
	height := min(fields.Number(ifd.RowsPerStrip, int64(l.height)), int64(l.height))
	l.tiled = fields.Has(ifd.TileWidth)
	if l.tiled {
		width = fields.Number(ifd.TileWidth, 0)
		height = fields.Number(ifd.TileHeight, 0)
	} else if height == 0 {
		height = int64(l.height)
	}
	// A tile may overhang a small picture, but not take much memory for that.
	const overhang = 64 << 20
	needed := float64(l.width+15) * float64(l.height+15)
	if min(width, height) < 1 || (float64(width)*float64(height)-2*needed)*float64(l.count*l.sampleType.Size()) > overhang {
		return fmt.Errorf("the tiles are %d×%d", width, height)
	}
	l.blockWidth = int(width)
	l.blockHeight = int(height)
	return nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// planes is the number of sets of blocks, and perBlock that of samples in a block's pixel.
func (l *layout) planes() int { return l.count / l.perBlock() }
func (l *layout) perBlock() int {
	if l.planar {
		return 1
	}
	return l.count
}

// blockSize is that of so many rows of a block, decompressed.
func (l *layout) blockSize(rows int) int {
	units := l.unitWidth * l.unitHeight
	if units > 1 {
		return ceilDiv(l.blockWidth, l.unitWidth) * ceilDiv(rows, l.unitHeight) * (units + 2)
	}
	return rows * ceilDiv(l.blockWidth*l.perBlock()*l.bits, 8)
}

// storedSize is that of a page in uncompressed strips.
func (l *layout) storedSize() int64 { return int64(l.planes()) * int64(l.blockSize(l.height)) }

func (l *layout) samples() int64 { return int64(l.width) * int64(l.height) * int64(l.format.Bands) }
