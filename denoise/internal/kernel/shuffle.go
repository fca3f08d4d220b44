package kernel

import "unsafe"

// These operations move numbers about. The methods take rows of any length, with no padding.

func unzipRows(r *Rows) { unzip(r.Out[0], r.Out[1], r.In[0][:r.Length]) }
func zipRows(r *Rows)   { zip(r.Out[0][:r.Length], r.In[0], r.In[1]) }

func unzip(even, odd, src []float32) {
	for i := range len(src) / 2 {
		even[i] = src[2*i]
		odd[i] = src[2*i+1]
	}
	if len(src)%2 == 1 {
		even[len(src)/2] = src[len(src)-1]
	}
}

func zip(dst, even, odd []float32) {
	for i := range len(dst) / 2 {
		dst[2*i] = even[i]
		dst[2*i+1] = odd[i]
	}
	if len(dst)%2 == 1 {
		dst[len(dst)-1] = even[len(dst)/2]
	}
}

// inUnits is how much of a length the vectors can take without padding.
func inUnits(length int) int { return length / RowUnit * RowUnit }

// Unzip stores the even and the odd elements of src.
func (o *Operator) Unzip(even, odd, src []float32) {
	done := inUnits(len(src))
	if done > 0 {
		o.In(src)
		o.Out(even, odd)
		o.Apply(Unzip, done)
	}
	unzip(even[done/2:], odd[done/2:], src[done:])
}

// Zip fills dst from two rows in turn.
func (o *Operator) Zip(dst, even, odd []float32) {
	done := inUnits(len(dst))
	if done > 0 {
		o.In(even, odd)
		o.Out(dst)
		o.Apply(Zip, done)
	}
	zip(dst[done:], even[done/2:], odd[done/2:])
}

// PixelBytes is the size of the pixels that Project takes.
const PixelBytes = 4

func projectRows(r *Rows) {
	words := r.In[0][:r.Length]
	pixels := unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), PixelBytes*len(words))
	project(r.Out[0][:r.Length], pixels, [4]float32(r.Numbers))
}

func project(dst []float32, pixels []byte, weights [4]float32) {
	for i := range dst {
		pixel := (*[PixelBytes]byte)(pixels[PixelBytes*i:])
		dst[i] = weights[0]*float32(pixel[0]) + weights[1]*float32(pixel[1]) + weights[2]*float32(pixel[2]) + weights[3]
	}
}

// Project fills dst with a weighted sum of the first three bytes of each pixel, plus the last weight.
func (o *Operator) Project(dst []float32, pixels []byte, weights [4]float32) {
	pixels = pixels[:PixelBytes*len(dst)]
	done := inUnits(len(dst))
	if done > 0 {
		o.In(unsafe.Slice((*float32)(unsafe.Pointer(&pixels[0])), done))
		o.Out(dst)
		o.Apply(Project, done, weights[:]...)
	}
	project(dst[done:], pixels[PixelBytes*done:], weights)
}
