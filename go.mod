module github.com/tvdenoise/tvdenoise

go 1.26.0

require (
	github.com/disintegration/imaging v1.6.2
	github.com/klauspost/compress v1.21.0
	golang.org/x/image v0.49.0
	golang.org/x/sys v0.51.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/tools v0.30.0 // indirect
