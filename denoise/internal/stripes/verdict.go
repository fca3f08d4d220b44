package stripes

import "math"

type verdict int

const (
	absent verdict = iota
	doubted
	sure
)

// These thresholds part drawn stripes from the planks, weaves, rules and JPEG grids of the training
// pictures. docs/quality.md has the counts.
const (
	// Stripes matter from these shares of a step of the samples, and of the noise.
	leastOverStep, leastSize = 0.9, 0.15
	// The strips agree at least so well, and by so many times what chance gives.
	leastAgreement, overChance = 0.2, 4
	// Each line of a sensor has its own offset, drawn from about a Gaussian, all across the picture.
	leastShape, mostShape = 0.85, 1.2
	leastCoverage         = 0.45
	mostRepetition        = 0.35
	mostMemory            = 0.05
	// What is not like that is still doubted, if the strips agree so well and it is so large.
	doubtedAgreement, doubtedSize, doubtedShape = 0.6, 0.5, 0.6
)

// verdict weighs the evidence from so many lines.
func (e evidence) verdict(lines int) verdict {
	agrees := e.agreement > max(leastAgreement, overChance/math.Sqrt(float64(lines)))
	matters := e.overStep > leastOverStep && e.size > leastSize
	isRandom := e.shape > leastShape && e.shape < mostShape && e.repetition < mostRepetition && e.memory < mostMemory
	switch {
	case !agrees || !matters || !(e.coverage > leastCoverage):
		return absent
	case isRandom:
		return sure
	case e.agreement > doubtedAgreement && e.size > doubtedSize && e.shape > doubtedShape:
		return doubted
	}
	return absent
}
