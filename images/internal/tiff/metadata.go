package tiff

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

func isBlockList(tag ifd.Tag) bool {
	return tag == ifd.StripOffsets || tag == ifd.StripByteCounts || tag == ifd.TileOffsets || tag == ifd.TileByteCounts
}

// isStructural reports whether a tag says how the pixels are stored.
func isStructural(tag ifd.Tag) bool {
	return isBlockList(tag) || slices.Contains([]ifd.Tag{
		ifd.SubfileType, ifd.OldSubfileType, ifd.Width, ifd.Height, ifd.BitsPerSample, ifd.Compression, ifd.Photometric, ifd.FillOrder,
		ifd.SamplesPerPixel, ifd.RowsPerStrip, ifd.Planar, ifd.T4Options, ifd.T6Options, ifd.Predictor, ifd.ColorMap, ifd.TileWidth,
		ifd.TileHeight, ifd.ExtraSamples, ifd.SampleFormat, ifd.Indexed, ifd.JPEGTables, ifd.YCbCrCoefficients, ifd.YCbCrSubsampling,
		ifd.YCbCrPositioning, ifd.ReferenceBlackWhite, ifd.ImageDepth, ifd.DNGVersion, metaMorphPlanes,
	}, tag)
}

// staleTags describe the old values or their encoding: thresholding, the least
// and greatest samples, free space, a fax's bad lines, and SGI's old twins.
var staleTags = []ifd.Tag{263, 264, 265, 280, 281, 288, 289, 326, 327, 328, 340, 341, 32995, 32996, 32998}

// sharedTags mean the same in a TIFF and in EXIF, and point nowhere: the names of
// the document and page, description, make, model, orientation, resolution,
// position, page number, transfer function, software, date, artist, host, white
// point, primaries, ratings, copyright, and Windows' title and the like.
var sharedTags = []ifd.Tag{
	269, 285, ifd.Description, 271, 272, ifd.Orientation, ifd.XResolution, ifd.YResolution, ifd.ResolutionUnit,
	286, 287, 297, ifd.TransferFunction, ifd.Software, 306, 315, 316, ifd.WhitePoint, ifd.Primaries, 18246, 18249, 33432, 40091, 40092, 40093, 40094, 40095,
}

const geoTIFF, imageJ, lookupTable = "GeoTIFF data", "ImageJ's labels, tables and overlays", "the lookup table"

// ownTags are carried from TIFF to TIFF only.
var ownTags = map[ifd.Tag]string{
	33550: geoTIFF, 33922: geoTIFF, 34264: geoTIFF, 34735: geoTIFF, 34736: geoTIFF, 34737: geoTIFF, 50844: geoTIFF,
	ifd.GDALMetadata: "GDAL's metadata", ifd.GDALNoData: "the no-data value", 33723: "IPTC data", ifd.ImageJCounts: imageJ, ifd.ImageJData: imageJ,
}

var otherNames = map[ifd.Tag]string{
	ifd.ICC: "the colour profile", ifd.XMP: "XMP", ifd.SubIFDs: "TIFF sub-images", ifd.Description: "the description",
	34377: "Photoshop data", 34665: "the EXIF camera settings", 34853: "GPS data", 37724: "Photoshop layers",
}

var makersNames = map[ifd.Tag]string{
	33471: "Olympus's settings", 33560: "Olympus's settings", 33628: "MetaMorph's settings", 33630: "MetaMorph's wavelengths", 33631: "MetaMorph's settings",
	34118: "Zeiss's SEM settings and pixel size", 34119: "Zeiss's SEM settings in UTF-16", 34361: "FluoView's settings", 34362: "FluoView's stamps", 34412: "Zeiss's LSM settings",
	34680: "FEI's settings and pixel size", 34682: "FEI's settings and pixel size", 34683: "FEI's XML", 50431: "Tescan's settings",
	51023: "Fibics's settings", 51123: "Micro-Manager's settings",
}

// isPrivate reports whether a tag is a maker's own, of which we know no more than its name.
func isPrivate(tag ifd.Tag) bool {
	const firstPrivate, firstMetaMorph, lastMetaMorph = 32768, 33628, 33631 // Those of MetaMorph hold offsets.
	isKnown := ownTags[tag] != "" || otherNames[tag] != "" || slices.Contains(sharedTags, tag) || slices.Contains(staleTags, tag) || isStructural(tag)
	return tag >= firstPrivate && !isKnown && (tag < firstMetaMorph || tag > lastMetaMorph)
}

// dependentTags make readers look for more that is not carried: FluoView's stamps for its header,
// and Micro-Manager's settings for the blocks at the start of its files.
var dependentTags = []ifd.Tag{34361, 34362, 51123}

// holdsNoOffset is true of text, and of numbers of the kinds that offsets never have.
func holdsNoOffset(f ifd.Field) bool {
	if f.Kind == ifd.Byte || f.Kind == ifd.Undefined {
		const lastControl = '\t' - 1
		return !slices.ContainsFunc(bytes.TrimRight(f.Data, "\x00"), func(b byte) bool { return b <= lastControl })
	}
	return slices.Contains([]ifd.Kind{ifd.ASCII, ifd.Short, ifd.Rational, ifd.SignedRational, ifd.Float, ifd.Double}, f.Kind)
}

// isCarried reports whether a tag may be, which for a private one depends on what it holds.
func isCarried(tag ifd.Tag) bool {
	return tag == ifd.ICC || tag == ifd.XMP || ownTags[tag] != "" || slices.Contains(sharedTags, tag) || isPrivate(tag)
}

func nameOf(tag ifd.Tag) string {
	name := ownTags[tag] + otherNames[tag]
	if name != "" {
		return name
	}
	name = makersNames[tag]
	if name != "" {
		return fmt.Sprintf("%s (TIFF tag %d)", name, tag)
	}
	return fmt.Sprintf("TIFF tag %d", tag)
}

// statistics matches those that GDAL has cached, which are of the old values.
var statistics = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\s*<Item name="STATISTICS_[^>]*>[^<]*</Item>`) })

func noDataOf(fields ifd.Fields) []float64 {
	v, err := strconv.ParseFloat(strings.TrimSpace(fields.Text(ifd.GDALNoData)), 64)
	if err != nil {
		return nil
	}
	return []float64{v}
}

// withNoData restates the no-data value for pixels that have been changed.
func withNoData(fields ifd.Fields, change func(float64) float64) ifd.Fields {
	v := noDataOf(fields)
	if v != nil && !math.IsNaN(v[0]) && change(v[0]) != v[0] {
		return fields.With(ifd.Text(ifd.GDALNoData, strconv.FormatFloat(change(v[0]), 'f', -1, 64)))
	}
	return fields
}

func (f *File) keepMetadata(d *codec.Decoder, dir ifd.Directory, l *layout, index int) {
	m, whole := &d.Meta, l.bits == 8*l.sampleType.Size()
	own := &meta.TIFF{Planar: l.planar, WhiteIsZero: l.photometric == photometricWhiteIsZero && whole, Premultiplied: l.premultiplied, Indexed: l.indexed, AfterAlpha: l.afterAlpha}
	m.TIFF = own
	m.ICC = dir.Get(ifd.ICC).Data
	m.XMP = dir.Get(ifd.XMP).Data
	m.Density = meta.DensityOf(dir.Fields)
	for _, tag := range dir.Skipped {
		if !isStructural(tag) && !slices.Contains(staleTags, tag) {
			m.Lose(nameOf(tag))
		}
	}
	for _, name := range f.lost {
		m.Lose(name)
	}
	for _, field := range dir.Fields {
		if field.Tag == ifd.GDALMetadata {
			field.Data = statistics().ReplaceAll(field.Data, nil)
		}
		tag := field.Tag
		switch {
		case isPrivate(tag) && !holdsNoOffset(field), slices.Contains(dependentTags, tag):
			m.Lose(nameOf(tag))
		case isPrivate(tag):
			own.Fields = append(own.Fields, field)
			own.Only = append(own.Only, nameOf(tag))
		case tag == ifd.ColorMap && l.photometric != photometricPalette && !l.format.RGB:
			own.Fields = append(own.Fields, field)
			own.Only = append(own.Only, lookupTable)
		case isCarried(tag) && tag != ifd.ICC && tag != ifd.XMP && field.Kind < ifd.Long8:
			own.Fields = append(own.Fields, field)
		}
		name := ownTags[field.Tag]
		if name != "" {
			own.Only = append(own.Only, name)
		}
	}
	keepNoData(d, l)
	if l.isStretched && l.photometric != photometricPalette && !l.inverts() && l.sampleType.IsUnsigned() {
		d.Top = float64(l.top())
	}

	shared := slices.DeleteFunc(slices.Clone(own.Fields), func(f ifd.Field) bool { return !slices.Contains(sharedTags, f.Tag) })
	described := f.parse(dir.Fields, l)
	if described != (plainText{}) {
		// A later page may start a series of its own.
		pages := described.pages()
		if index == 0 && (pages > f.Len || described.isScientific()) {
			pages = f.Len
		}
		text, lost := described.restate(l, pages)
		own.Fields = own.Fields.Without(ifd.Description)
		shared = shared.Without(ifd.Description)
		if text != "" {
			own.Fields = append(own.Fields, ifd.Text(ifd.Description, text))
		}
		if lost != "" {
			m.Lose(lost)
		}
		if described.isScientific() {
			own.Only = append(own.Only, "the ImageJ or OME description")
		}
		x, y := described.pixelSize()
		if x > 0 && y > 0 {
			m.Density = meta.Density{X: meta.MetresPerInch / x, Y: meta.MetresPerInch / y, Physical: true}
			shared = append(shared.Without(ifd.XResolution, ifd.YResolution, ifd.ResolutionUnit), m.Density.Fields()...)
		}
	}
	if shared.Number(ifd.Orientation, 1) == 1 {
		shared = shared.Without(ifd.Orientation)
	}
	// The other formats have places of their own for a resolution alone.
	if len(shared.Without(ifd.XResolution, ifd.YResolution, ifd.ResolutionUnit)) > 0 {
		m.EXIF = ifd.NewEXIF(shared)
	}
}

// keepNoData follows the value through what interpret does to the pixels.
func keepNoData(d *codec.Decoder, l *layout) {
	own := d.Meta.TIFF
	if l.photometric == photometricPalette || l.photometric == photometricYCbCr {
		if own.Fields.Has(ifd.GDALNoData) && l.photometric == photometricPalette {
			d.Meta.Lose("the no-data value (it is an index of the palette)")
			own.Fields = own.Fields.Without(ifd.GDALNoData)
		}
		d.NoData = noDataOf(own.Fields)
		return
	}
	toRaster := func(v float64) float64 {
		v = l.intensity(v)
		if l.sampleType.IsUnsigned() && v >= 0 {
			v = math.Round(v)
		}
		if l.inverts() {
			return l.sampleType.White() - v
		}
		return v
	}
	restated := withNoData(own.Fields, toRaster)
	d.NoData = noDataOf(restated)
	if !own.WhiteIsZero {
		own.Fields = restated
	}
}
