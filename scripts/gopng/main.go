// Command gopng re-encodes a PNG from standard input with Go's default
// encoder, which the benchmark takes as the yardstick for file size.
package main

import (
	"image/png"
	"log"
	"os"
)

func main() {
	img, err := png.Decode(os.Stdin)
	if err == nil {
		err = png.Encode(os.Stdout, img)
	}
	if err != nil {
		log.Fatal(err)
	}
}
