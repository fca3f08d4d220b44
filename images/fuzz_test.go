package images

import (
	"bytes"
	"hash/crc32"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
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
	for _, seed := range seeds {
		if found, err := sniff(seed); err == nil && found == format {
			f.Add(seed)
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		p, err := Read(bytes.NewReader(repair(file)), &ReadOptions{MaxPixels: 1 << 14})
		runtime.ReadMemStats(&after)
		if n := after.TotalAlloc - before.TotalAlloc; n > 16*maxMetadata {
			t.Fatalf("%d bytes allocated", n)
		}
		if err != nil {
			if strings.Contains(err.Error(), "runtime error") {
				t.Fatal(err)
			}
			return
		}
		for to := range BMP + 1 {
			if _, err := Write(t.Context(), io.Discard, p, to, &WriteOptions{Compression: NoCompression}); err != nil {
				t.Fatalf("writing %v: %v", to, err)
			}
		}
	})
}

// mendChecksums lets mutations get past a PNG's checksums, unless the file's
// length is odd.
func mendChecksums(file []byte) []byte {
	file = slices.Clone(file)
	for at := len(pngSignature); len(file)%2 == 0 && at+12 <= len(file); {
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
