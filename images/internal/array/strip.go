package array

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// These functions take out of a header what describes people, places and instruments. They keep
// all that says what the samples mean and how they lie. Each may change its argument.

// meaningCards matches the names of the FITS cards that are kept.
var meaningCards = sync.OnceValue(func() *regexp.Regexp {
	const (
		structure   = `SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|GROUPS|[PG]COUNT|EXT(NAME|VER|LEVEL)|INHERIT`
		values      = `BSCALE|BZERO|BUNIT|BLANK|BMAJ|BMIN|BPA|ROWORDER|BAYERPAT|[XY]BAYROFF`
		tables      = `TFIELDS|THEAP|T(TYPE|FORM|UNIT|SCAL|ZERO|NULL|DISP|DIM|BCOL)\d+|P(TYPE|SCAL|ZERO)\d+`
		compression = `Z(IMAGE|CMPTYPE|BITPIX|NAXIS\d*|(TILE|NAME|VAL|FORM|CTYP)\d+|MASKCMP|QUANTIZ|DITHER0|SIMPLE|EXTEND|TENSION|[PG]COUNT|SCALE|ZERO|BLANK|TABLE|TILELEN)`
		coordinates = `(WCSAXES|C(TYPE|UNIT|RPIX|RVAL|DELT|ROTA)\d+|(CD|PC|PV|PS)\d+_\d+|L(ON|AT)POLE|RADESYS|EQUINOX|SPECSYS|RESTFRQ|RESTWAV)[A-Z]?`
		conventions = `RADECSYS|EPOCH|RESTFREQ|[AB]P?_(ORDER|\d+_\d+)|LTV\d|LTM\d_\d`
	)
	return regexp.MustCompile(`^(` + strings.Join([]string{structure, values, tables, compression, coordinates, conventions}, "|") + `)$`)
})

func stripFITS(header []byte) []byte {
	var kept cards
	isKept := false
	for card := range slices.Chunk(header[:cards(header).find("END")], cardSize) {
		name := string(bytes.TrimSpace(card[:nameSize]))
		if name != "CONTINUE" { // That goes with the card before it.
			isKept = meaningCards().MatchString(name)
		}
		if isKept {
			kept = append(kept, card...)
		}
	}
	return kept.ended()
}

// text is the place of some free text in a binary header.
type text struct{ at, length int }

// eraseTexts passes over those beyond the end.
func eraseTexts(header []byte, texts []text) {
	for _, t := range texts {
		if t.at+t.length <= len(header) {
			clear(header[t.at:][:t.length])
		}
	}
}

// stripNIfTI also drops the extensions, which mostly hold DICOM's fields and programs' histories.
func stripNIfTI(header []byte) []byte {
	_, v := niftiOf(header)
	eraseTexts(header, v.texts)
	return append(header[:v.size], make([]byte, extensionFlags)...)
}

var (
	// mrcLabels are their count and their text.
	mrcLabels = text{at: 220, length: mrcSize - 220}
	// feiTexts are in each record of an extended header: the time, the microscope, its serial number
	// and its program, the camera, the detector, a file's name, and a later time and detector.
	feiTexts = []text{{at: 12, length: 72}, {at: 435, length: 16}, {at: 519, length: 16}, {at: 668, length: 80}, {at: 796, length: 24}}
)

// stripMRC keeps the extended header, which has the tilt angles or the symmetry.
func stripMRC(header []byte) []byte {
	eraseTexts(header, []text{mrcLabels})
	h, _ := mrcFields(header)
	size := recordSize(h)
	if size > 0 && bytes.HasPrefix(header[extensionTypeAt:], []byte("FEI")) {
		for record := range slices.Chunk(header[mrcSize:], size) {
			eraseTexts(record, feiTexts)
		}
	}
	return header
}

var netpbmComments = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`#[^\n\r]*`) })

func stripNetpbm(header []byte) []byte { return netpbmComments().ReplaceAll(header, nil) }
