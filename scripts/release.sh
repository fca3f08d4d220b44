#!/usr/bin/env bash
# Builds static archives and their checksums: scripts/release.sh VERSION [DIR]
set -euo pipefail

version=${1:?usage: scripts/release.sh VERSION [DIR]}
if [[ ! $version =~ ^[A-Za-z0-9.+-]+$ ]]; then
  echo "a version is letters, digits, dots, plus signs and dashes" >&2
  exit 2
fi
command -v zip >/dev/null || { echo "zip is needed for the Windows archives" >&2; exit 1; }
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

archives=()
for target in {linux,darwin,windows}/{amd64,arm64}; do
  export GOOS=${target%/*} GOARCH=${target#*/}
  name=tvdenoise-$version-$GOOS-$GOARCH
  mkdir "$stage/$name"
  go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$name/" ./cmd/tvdenoise
  cp -R README.md docs "$stage/$name/"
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
