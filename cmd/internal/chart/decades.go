package chart

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Number writes one for a panel's title: 0.1, 10^-4 or 2.5·10^6. The exponent is drawn raised.
func Number(v float64) string {
	if v >= 0.1 && v <= 100 {
		return fmt.Sprint(v)
	}
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
	power, _ := strconv.Atoi(exponent) // FormatFloat has written it.
	return strings.TrimPrefix(digits+"·", "1·") + "10^" + strconv.Itoa(power)
}

// makeLog widens an axis to whole decades, and labels at most eight of them.
func makeLog(a *plot.Axis) {
	if a.Min > a.Max {
		a.Min, a.Max = 1, 1
	}
	top := int(math.Ceil(math.Log10(a.Max) - 1e-6))
	bottom := min(int(math.Floor(math.Log10(a.Min)+1e-9)), top-1)
	a.Scale = plot.LogScale{}
	a.Min = min(a.Min, math.Pow10(bottom))
	a.Max = max(a.Max, math.Pow10(top))
	var ticks plot.ConstantTicks
	for e := bottom; e <= top; e++ {
		tick := plot.Tick{Value: math.Pow10(e)}
		if e%((top-bottom)/8+1) == 0 {
			tick.Label = "10^" + strconv.Itoa(e)
		}
		ticks = append(ticks, tick)
	}
	a.Tick.Marker = ticks
}
