package ifd

// The tags that say how pixels are stored.
const (
	SubfileType         Tag = 254
	OldSubfileType      Tag = 255
	Width               Tag = 256
	Height              Tag = 257
	BitsPerSample       Tag = 258
	Compression         Tag = 259
	Photometric         Tag = 262
	FillOrder           Tag = 266
	StripOffsets        Tag = 273
	SamplesPerPixel     Tag = 277
	RowsPerStrip        Tag = 278
	StripByteCounts     Tag = 279
	Planar              Tag = 284
	T4Options           Tag = 292
	T6Options           Tag = 293
	Predictor           Tag = 317
	ColorMap            Tag = 320
	TileWidth           Tag = 322
	TileHeight          Tag = 323
	TileOffsets         Tag = 324
	TileByteCounts      Tag = 325
	SubIFDs             Tag = 330
	ExtraSamples        Tag = 338
	SampleFormat        Tag = 339
	Indexed             Tag = 346
	JPEGTables          Tag = 347
	ThumbnailOffset     Tag = 513
	ThumbnailLength     Tag = 514
	YCbCrCoefficients   Tag = 529
	YCbCrSubsampling    Tag = 530
	YCbCrPositioning    Tag = 531
	ReferenceBlackWhite Tag = 532
	ImageDepth          Tag = 32997
	DNGVersion          Tag = 50706
)

// The tags that describe the picture.
const (
	Description      Tag = 270
	Orientation      Tag = 274
	XResolution      Tag = 282
	YResolution      Tag = 283
	ResolutionUnit   Tag = 296
	TransferFunction Tag = 301
	Software         Tag = 305
	WhitePoint       Tag = 318
	Primaries        Tag = 319
	XMP              Tag = 700
	ICC              Tag = 34675
	GDALMetadata     Tag = 42112
	GDALNoData       Tag = 42113
	ImageJCounts     Tag = 50838
	ImageJData       Tag = 50839
)
