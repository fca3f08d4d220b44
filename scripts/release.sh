#!/usr/bin/env bash
# Builds static archives and their checksums: scripts/release.sh VERSION [DIR [OS/ARCH]]
set -euo pipefail

version=${1:?usage: scripts/release.sh VERSION [DIR [OS/ARCH]]}
if [[ ! $version =~ ^[A-Za-z0-9.+-]+$ ]]; then
  echo "a version is letters, digits, dots, plus signs and dashes" >&2
  exit 2
fi
targets=({linux,darwin,windows}/{amd64,arm64})
if [[ -n ${3:-} ]]; then
  if [[ " ${targets[*]} " != *" $3 "* ]]; then
    echo "$3 is not a target: choose from ${targets[*]}" >&2
    exit 2
  fi
  targets=("$3")
fi
if [[ ${targets[*]} == *windows* ]] && ! command -v zip >/dev/null; then
  echo "zip is needed for the Windows archives" >&2
  exit 1
fi
mkdir -p -- "${2:-dist}"
out=$(cd -- "${2:-dist}" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
cd "$(dirname "$0")/.."
export CGO_ENABLED=0

# The libraries and fonts in the binary ask for their notices to go with it.
notices() {
  {
    echo "Go $(go env GOROOT)"
    go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/tvdenoise | sort -u
  } | while read -r module dir; do
    for file in "$dir"/LICENSE* "$dir"/licenses/ftl.txt "$dir"/font/gofont/ttfs/README; do
      if [[ -f $file ]]; then
        printf '\n===== %s =====\n\n' "$module"
        cat "$file"
      fi
    done
  done
}

# An archive has no source, so its README runs the binary that is beside it.
archive_readme() {
  sed '/^In a clone/,$d' README.md
  printf 'In this folder (on Windows, in PowerShell):\n\n'
  printf '~~~sh\n./tvdenoise images/samples/scene-noisy.png -o clean.png\n~~~\n\n'
  printf 'To install it, move the program to a folder on your PATH.\n\n'
  sed -n '/^## /,$p' README.md
}

archives=()
for target in "${targets[@]}"; do
  export GOOS=${target%/*} GOARCH=${target#*/}
  name=tvdenoise-$version-$GOOS-$GOARCH
  mkdir "$stage/$name"
  go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$name/" ./cmd/tvdenoise
  mkdir "$stage/$name/images"
  cp -R docs "$stage/$name/"
  cp -R images/samples "$stage/$name/images/"
  archive_readme >"$stage/$name/README.md"
  notices >"$stage/$name/THIRD-PARTY-NOTICES.txt"
  if [[ $GOOS == windows ]]; then
    archives+=("$name.zip")
    (cd "$stage" && zip -qr - "$name") >"$out/$name.zip"
  else
    archives+=("$name.tar.gz")
    tar -czf "$out/$name.tar.gz" -C "$stage" "$name"
  fi
done

cd "$out"
if command -v sha256sum >/dev/null; then
  sha256sum "${archives[@]}"
else
  shasum -a 256 "${archives[@]}"
fi | tee SHA256SUMS
