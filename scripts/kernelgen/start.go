package main

func leeway(r *rowFrame) {
	falling, rising := r.upperHalf(r.in(0)), r.upperHalf(r.in(1))
	mean := r.mul(r.add(falling, rising), r.half())
	skew := r.sub(falling, mean)
	cross := r.lowerHalf(r.in(0))
	square := addProduct(mulAdd(skew, skew, r.shared("tiny")), cross, cross)
	smaller := r.max(subProduct(mean, square, r.reciprocalRoot(square)), r.constant("zero", 0))
	store(r.out(0), r.mul(r.mul(smaller, r.number(0)), r.lowerHalf(r.in(1))))
}

func diffuse(r *rowFrame) {
	own := r.load(r.in(0))
	sum := r.load(own)
	for side := range 2 {
		most := r.load(r.in(3 + side))
		flow := r.mul(r.sub(r.load(r.in(1+side)), own), r.constant("quarter", 0.25))
		sum = r.add(sum, r.max(r.min(flow, most), r.sub(r.load(r.constant("zero", 0)), most)))
	}
	store(r.out(0), sum)
}
