package images

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// foreignFiles are from other programs' encoders: see scripts/fixtures.sh.
func foreignFiles() []string {
	paths, _ := filepath.Glob("testdata/*.[jt][pi][gf]")
	return paths
}

func TestReadsAsImageMagickDoes(t *testing.T) {
	if len(foreignFiles()) == 0 {
		t.Fatal("testdata is empty")
	}
	for _, path := range foreignFiles() {
		file, _ := os.ReadFile(path)
		page, err := openBytes(t, file).Page(0)
		reference, errReference := Open(path+".png", nil)
		if err != nil || errReference != nil {
			t.Errorf("%s: %v, %v", path, err, errReference)
			continue
		}
		got, levels := page.Raster, 1.0 // The reference has been cut to 8 bits.
		want, _, _ := raster.FromImage(reference.Image)
		if strings.Contains(path, "jp") {
			levels = 4
		}
		var worst float64
		for i := range got.Width * got.Height * got.Colors() {
			band, x, y := i%got.Colors(), i/got.Colors()%got.Width, i/got.Colors()/got.Width
			worst = max(worst, math.Abs(255*got.At(band, x, y)/got.Type.White()-want.At(band, x, y)))
		}
		if got.Size() != want.Size() || worst > levels {
			t.Errorf("%s: %v pixels, off by %.1f levels", path, got.Size(), worst)
		}
	}
}

func TestMotionJPEGFrameHasTheStandardTables(t *testing.T) {
	file := jpegFile() // Go's encoder uses them.
	at := bytes.Index(file, []byte{0xff, 0xc4})
	bare := slices.Delete(slices.Clone(file), at, at+2+int(be.Uint16(file[at+2:])))
	if psnr, _ := PSNR(read(t, file).Image, read(t, bare).Image); psnr < 45 {
		t.Errorf("%.1f dB", psnr)
	}
}

func TestProgressiveJPEGCutBetweenScansIsTruncated(t *testing.T) {
	file, _ := os.ReadFile("testdata/progressive-restart-420.jpg")
	cut := file[:bytes.LastIndex(file, []byte{0xff, 0xc4})]
	if _, err := Read(bytes.NewReader(cut), nil); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "truncated") {
		t.Error(err)
	}
}
