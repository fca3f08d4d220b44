package meta

import "slices"

// meaningChunks say what a PNG's values mean, or how large its pixels are.
var meaningChunks = []string{"iCCP", "sRGB", "gAMA", "cHRM", "cICP", "mDCV", "cLLI", "bKGD", "pHYs", "pCAL", "sCAL", "sTER"}

// Stripped returns only what gives the samples their colour and their size. The fields of a TIFF
// are left for its own package to choose from.
func (m Metadata) Stripped() Metadata {
	saysMore := func(c Chunk) bool { return !slices.Contains(meaningChunks, c.Name) }
	return Metadata{
		ICC:            m.ICC,
		Density:        m.Density,
		Gray:           m.Gray,
		ChromaSampling: m.ChromaSampling,
		Chunks:         slices.DeleteFunc(slices.Clone(m.Chunks), saysMore),
		TIFF:           m.TIFF,
	}
}
