package choose

import "github.com/tvdenoise/tvdenoise/denoise/internal/planar"

// Subject is what one problem is made of: a picture, or the slices of a volume.
type Subject struct {
	// count is the number of slices, and spacing the size of a voxel. It is zero for a picture.
	count   int
	spacing [3]float64
	read    func(z int) (*Sample, error)
	// telling has the slices that are not blank.
	telling extent
	// middle is the sample in the middle of those. All are shown in its basis.
	middle *Sample
}

// PictureOf returns a sample as a subject.
func PictureOf(s *Sample) *Subject { return &Subject{count: 1, middle: s} }

// VolumeOf finds the slices that say something. read returns a slice of its own.
func VolumeOf(count int, spacing [3]float64, read func(z int) (*Sample, error), o *Options) (*Subject, error) {
	// The search mostly ends on the middle slice, having asked about it first.
	var first *Sample
	telling, err := findExtent(count, func(z int) (bool, error) {
		sample, err := read(z)
		if z == count/2 {
			first = sample
		}
		return err == nil && !sample.IsBlank(), err
	})
	if err != nil {
		return nil, err
	}
	middle := first
	if telling.middle != count/2 {
		middle, err = read(telling.middle)
		if err != nil {
			return nil, err
		}
	}
	middle.show(o.basisFor(middle.Picture))
	return &Subject{count: count, spacing: spacing, read: read, telling: telling, middle: middle}, nil
}

func (s *Subject) isVolume() bool { return s.spacing != [3]float64{} }

func (s *Subject) basis() planar.Basis { return s.middle.Basis }

// saysNothing is true of a subject that is blank, has no data, or is a picture that is all
// masked out. It must not decide for others. Within a volume, a mask has no bearing on the choice.
func (s *Subject) saysNothing() bool {
	mask := s.middle.Mask
	return s.middle.IsBlank() || !s.isVolume() && mask != nil && mask.IsBlack()
}

// At returns slice z in the subject's basis.
func (s *Subject) At(z int) (*Sample, error) {
	if z == s.telling.middle {
		return s.middle, nil
	}
	sample, err := s.read(z)
	if err != nil {
		return nil, err
	}
	sample.show(s.basis())
	return sample, nil
}

// isLike reports whether their slices can be compared pixel by pixel.
func (s *Subject) isLike(other *Subject) bool {
	a, b := s.middle.Clean, other.middle.Clean
	return s.count == other.count && s.basis() == other.basis() && a.Size() == b.Size() && a.Format == b.Format
}
