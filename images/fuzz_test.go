package images

import (
	"bytes"
	"hash/crc32"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	pngfile "github.com/tvdenoise/tvdenoise/images/internal/png"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// fuzzFormat checks that no file makes a reader panic or allocate wildly, and
// that whatever is read can be written in every format.
func fuzzFormat(f *testing.F, format Format, repair func([]byte) []byte) {
	seeds := [][]byte{jpegFile(segment{markerApp0, []byte(jfifHeader + "\x01\x02\x01\x00\x48\x00\x48\x00\x00")}), grayTIFF()}
	for _, c := range readCases() {
		seeds = append(seeds, c.file)
	}
	for _, c := range refusals() {
		seeds = append(seeds, c.file)
	}
	if file, ok := taggedFiles(testProfile[:24])[format]; ok {
		seeds = append(seeds, file)
	}
	for _, c := range stackCases() {
		seeds = append(seeds, c.file)
	}
	for _, c := range meaningCases() {
		seeds = append(seeds, c.file)
	}
	for _, c := range arrayCases() {
		seeds = append(seeds, c.file)
	}
	for _, path := range foreignFiles() {
		file, _ := os.ReadFile(path)
		seeds = append(seeds, file)
	}
	for _, seed := range seeds {
		if found, err := sniff(seed); err == nil && found == format {
			f.Add(seed)
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		opened, pages, err := firstPages(repair(file))
		runtime.ReadMemStats(&after)
		if n := after.TotalAlloc - before.TotalAlloc; n > 16*meta.Limit {
			t.Fatalf("%d bytes allocated", n)
		}
		if err != nil {
			if strings.Contains(err.Error(), "decoder failed") {
				t.Fatal(err)
			}
			return
		}
		if opened.Format.IsArray() && opened.Len() == len(pages) {
			checkRewriting(t, opened)
		}
		for to := range BMP + 1 {
			if to != TIFF && opened.NeedsTIFF() {
				continue
			}
			w, err := NewWriter(io.Discard, opened, to, &WriteOptions{Compression: NoCompression})
			for i := 0; i < len(pages) && err == nil; i++ {
				if page := pages[i]; to == TIFF && len(file)%2 == 0 {
					err = w.Write(t.Context(), page.Convert(raster.Float32))
				} else {
					err = w.Write(t.Context(), page)
				}
			}
			if err != nil {
				t.Fatalf("writing %v: %v", to, err)
			}
		}
	})
}

// checkRewriting checks that an array can be read back from its own format.
func checkRewriting(t *testing.T, f *File) {
	again, _, err := firstPages(rewriteAs(t, f, f.Format, nil, nil))
	if err != nil || again.Len() != f.Len() {
		t.Fatalf("the output is not like the input: %v", err)
	}
}

func firstPages(file []byte) (f *File, pages []*Page, err error) {
	f, err = NewFile(bytes.NewReader(file), &ReadOptions{MaxPixels: 1 << 14})
	for i := 0; err == nil && i < min(f.Len(), 3); i++ {
		var page *Page
		page, err = f.Page(i)
		pages = append(pages, page)
	}
	return f, pages, err
}

// mendChecksums lets mutations get past a PNG's checksums, unless the file's
// length is odd.
func mendChecksums(file []byte) []byte {
	file = slices.Clone(file)
	for at := len(pngfile.Signature); len(file)%2 == 0 && at+12 <= len(file); {
		end := at + 8 + int(be.Uint32(file[at:]))
		if end < at || end+4 > len(file) {
			break
		}
		be.PutUint32(file[end:], crc32.ChecksumIEEE(file[at+4:end]))
		at = end + 4
	}
	return file
}

func FuzzPNG(f *testing.F)  { fuzzFormat(f, PNG, mendChecksums) }
func FuzzJPEG(f *testing.F) { fuzzFormat(f, JPEG, slices.Clone) }
func FuzzTIFF(f *testing.F) { fuzzFormat(f, TIFF, slices.Clone) }
func FuzzWebP(f *testing.F) { fuzzFormat(f, WebP, slices.Clone) }
func FuzzGIF(f *testing.F)  { fuzzFormat(f, GIF, slices.Clone) }
func FuzzBMP(f *testing.F)  { fuzzFormat(f, BMP, slices.Clone) }

func FuzzNPY(f *testing.F)   { fuzzFormat(f, NPY, slices.Clone) }
func FuzzNIfTI(f *testing.F) { fuzzFormat(f, NIfTI, slices.Clone) }
func FuzzFITS(f *testing.F)  { fuzzFormat(f, FITS, slices.Clone) }
func FuzzMRC(f *testing.F)   { fuzzFormat(f, MRC, slices.Clone) }
func FuzzPNM(f *testing.F)   { fuzzFormat(f, PNM, slices.Clone) }
func FuzzPFM(f *testing.F)   { fuzzFormat(f, PFM, slices.Clone) }
