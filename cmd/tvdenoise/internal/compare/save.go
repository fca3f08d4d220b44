package compare

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"runtime"
	"slices"

	"github.com/tvdenoise/tvdenoise/cmd/internal/chart"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/paths"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

const (
	reportFile = "report.html"
	sheetFile  = "sheet.png"
	tracesFile = "traces.csv"
)

//go:embed report.html
var reportTemplate string

var plotFormats = []string{"png", "svg", "pdf"}

// PrepareFolder finds out before the runs whether their results can be saved
// in dir without replacing an input.
func (s *Study) PrepareFolder(dir string, inputs ...string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	names := []string{reportFile, sheetFile, tracesFile}
	for _, format := range plotFormats {
		for _, a := range axes {
			names = append(names, a.name+"."+format)
		}
		if s.IsOfCost {
			names = append(names, costFigure+"."+format)
		}
	}
	for _, name := range names {
		path := paths.Join(dir, name)
		if slices.ContainsFunc(inputs, func(input string) bool { return batch.SameFile(input, path) }) {
			return fmt.Errorf("%s is an input, and would be replaced: choose another --out-dir", path)
		}
		out, err := images.Create(path)
		if err != nil {
			return err
		}
		out.Discard()
	}
	return nil
}

// Save writes the traces, the plots, the first case's contact sheet and the report.
func (c Campaign) Save(ctx context.Context, dir, command string, page chart.Page) (err error) {
	var withheld fs.FileMode
	for _, r := range c {
		withheld |= r.Withheld
	}
	files := map[string][]byte{}
	files[tracesFile], err = c.traces()
	if err != nil {
		return err
	}
	for name, figure := range c.figures() {
		for _, format := range plotFormats {
			files[name+"."+format], err = figure.Render(format, page)
			if err != nil {
				return err
			}
		}
	}
	sheet, err := c[0].sheet()
	if err != nil {
		return err
	}
	var encoded bytes.Buffer
	if _, err := images.Write(ctx, &encoded, &images.Picture{Image: sheet}, images.PNG, nil); err != nil {
		return err
	}
	files[sheetFile] = encoded.Bytes()
	files[reportFile], err = c.report(files, command)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := writeFile(paths.Join(dir, name), files[name], withheld); err != nil {
			return err
		}
	}
	return nil
}

func writeFile(path string, data []byte, withheld fs.FileMode) error {
	out, err := images.CreateWithholding(path, withheld)
	if err != nil {
		return err
	}
	defer out.Discard()
	if _, err := out.Write(data); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return out.Commit()
}

func (c Campaign) report(files map[string][]byte, command string) ([]byte, error) {
	page, err := template.New("").Funcs(template.FuncMap{
		"embed": func(name string) template.URL {
			return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(files[name]))
		},
	}).Parse(reportTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, struct {
		Campaign
		First            *Results
		Command, Machine string
	}{Campaign: c, First: c[0], Command: command, Machine: machine()})
	return out.Bytes(), err
}

func machine() string {
	cpu := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // Elsewhere the architecture has to do.
	match := regexp.MustCompile(`(?m)^model name\s*: (.+)$`).FindSubmatch(info)
	if match != nil {
		cpu = string(match[1])
	}
	kernels := []denoise.Kernel{denoise.AVX512, denoise.AVX2, denoise.NEON, denoise.PureGo}
	kernel := kernels[slices.IndexFunc(kernels, denoise.Kernel.Available)]
	return fmt.Sprintf("%s, %d cores, %v kernel, %s/%s, %s", cpu, runtime.NumCPU(), kernel, runtime.GOOS, runtime.GOARCH, runtime.Version())
}
