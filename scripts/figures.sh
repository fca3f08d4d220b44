#!/usr/bin/env bash
# Remakes the pictures in docs/figures, and prints the tables that go with them.
# It needs what camera.py and browser.py need.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work/" ./cmd/...

"$work/tvdenoise" images/samples/scene-noisy.png -o docs/figures/scene-denoised.png
"$work/tvdenoise" metrics images/samples/scene.png docs/figures/scene-denoised.png

python=/usr/bin/python3
$python -B scripts/camera.py docs/figures/camera-noisy.jpg
"$work/tvdenoise" docs/figures/camera-noisy.jpg -o docs/figures/camera-denoised.jpg
$python -B scripts/kinds.py docs/figures/kinds.png
$python -B scripts/browser.py shots docs/figures/camera-noisy.jpg "$work"
cp "$work/view.png" docs/figures/view.png

"$work/dgpaper" "$work/paper" >/dev/null
for plot in "$work"/paper/*.png; do
  cp "$plot" "docs/figures/paper-${plot##*/}"
done
cat "$work/paper/inner-solvers.csv"

# Each study, and the axis on which the paper plots it.
for study in itoh-abe-steps:sweeps epsilon:sweeps cd-steps:sweeps line-search:evaluations; do
  "$work/tvdenoise" compare --preset "${study%:*}" --sigma 0.1 --out-dir "$work/study" images/samples/phantom.png
  cp "$work/study/${study#*:}.png" "docs/figures/study-${study%:*}.png"
done
mkdir "$work/clean"
$python -B scripts/studypictures.py "$work/clean"
"$work/tvdenoise" compare --sigma 0.1 --seed 1,2,3 --repeats 1 --threads 1 --out-dir "$work/study" "$work"/clean/*.png
cp "$work/study/evaluations.png" docs/figures/study-default.png
"$work/tvdenoise" compare --preset cost --sigma 0.1 --seed 1,2,3 --threads 1 --out-dir "$work/study" "$work"/clean/*.png
cp "$work/study/cost.png" docs/figures/study-cost.png
