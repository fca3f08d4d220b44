package png

import "testing"

// specified is the guess as the PNG specification states it.
func specified(filter, left, above, corner int) int {
	estimate := left + above - corner
	distance := func(v int) int { return max(estimate-v, v-estimate) }
	nearest := left
	for _, v := range [...]int{above, corner} {
		if distance(v) < distance(nearest) {
			nearest = v
		}
	}
	return [...]int{0, left, above, (left + above) / 2, nearest}[filter]
}

func TestEachByteOfAWordIsGuessedAsSpecified(t *testing.T) {
	const eachByte = 0x0101010101010101
	for triple := 0; triple < 1<<24; triple += wordSize {
		left, above, corner := triple>>16, triple>>8&0xff, triple&0xff
		corners := uint64(corner)*eachByte + 0x0706050403020100
		for filter := range filterCount {
			if filter != filterPaeth && corner > 0 {
				continue
			}
			rests := minus(corners, guess(filter, uint64(left)*eachByte, uint64(above)*eachByte, corners))
			for i := range wordSize {
				want := byte(corner + i - specified(filter, left, above, corner+i))
				if got := byte(rests >> (8 * i)); got != want {
					t.Fatalf("filter %d leaves %d of %d beside %d and %d, want %d", filter, got, corner+i, left, above, want)
				}
			}
		}
	}
}

func TestTheSizesOfSignedBytesAreSummed(t *testing.T) {
	if got := sumOfSizes(0x80_ff_7f_00_01_fe_80_05); got != 128+1+127+0+1+2+128+5 {
		t.Errorf("got %d", got)
	}
}
