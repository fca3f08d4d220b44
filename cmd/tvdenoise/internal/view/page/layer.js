// A layer is the pieces of one picture that have come from the server. A rectangle is
// {x, y, width, height}, in the pixels of the upright picture.

// A piece has about so many pixels on a side, so that the first ones are soon there.
const PIECE_SIDE = 1100;
// While one piece is solved, another is on its way.
const AT_ONCE = 2;
const MOST_PIECES = 300;

export function overlap(a, b) {
  const x = Math.max(a.x, b.x);
  const y = Math.max(a.y, b.y);
  const width = Math.min(a.x + a.width, b.x + b.width) - x;
  const height = Math.min(a.y + a.height, b.y + b.height) - y;
  return width > 0 && height > 0 ? { x, y, width, height } : null;
}

export function rectangleText({ x, y, width, height }) {
  return [x, y, width, height].join();
}

// The parts of a that are above, below, left and right of b.
function without(a, b) {
  const both = overlap(a, b);
  if (!both) {
    return [a];
  }
  const right = both.x + both.width;
  const bottom = both.y + both.height;
  return [
    { ...a, height: both.y - a.y },
    { ...a, y: bottom, height: a.y + a.height - bottom },
    { ...both, x: a.x, width: both.x - a.x },
    { ...both, x: right, width: a.x + a.width - right },
  ].filter(part => part.width > 0 && part.height > 0);
}

// Cuts a length into even stretches, each a multiple of the shrink but the last.
function stretches(start, length, { shrink, layer }) {
  const longest = PIECE_SIDE * Math.min(shrink, 1.5) * (layer === 'draft' ? 2 : 1);
  const step = Math.ceil(length / Math.ceil(length / longest) / shrink) * shrink;
  const all = [];
  for (let at = 0; at < length; at += step) {
    all.push([start + at, Math.min(step, length - at)]);
  }
  return all;
}

function inPieces(area, query) {
  return stretches(area.y, area.height, query).flatMap(([y, height]) =>
    stretches(area.x, area.width, query).map(([x, width]) => ({ x, y, width, height })));
}

export class NoAnswer extends Error {}

export async function ask(address, options) {
  const response = await fetch(address, options).catch(error => {
    throw error.name === 'AbortError' ? error : new NoAnswer('the program has ended');
  });
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response;
}

async function fetchPiece(query, area, signal) {
  const response = await ask(`pixels?${new URLSearchParams({ ...query, part: rectangleText(area) })}`, { signal });
  return createImageBitmap(await response.blob());
}

export class Layer {
  // Pieces of earlier settings are drawn beneath, until the new ones have covered them.
  #pieces = [];
  #work = new AbortController();

  get isEmpty() {
    return this.#pieces.length === 0;
  }

  // Reports whether any piece is of a query.
  holds(query) {
    return this.#pieces.some(piece => piece.key === JSON.stringify(query));
  }

  cancel() {
    this.#work.abort();
  }

  clear() {
    this.#keep(() => false);
  }

  #keep(isWanted) {
    this.#pieces.filter(piece => !isWanted(piece)).forEach(piece => piece.bitmap.close());
    this.#pieces = this.#pieces.filter(isWanted);
  }

  // Fetches what the visible area lacks, nearest to a point first, and gives up any earlier call.
  async fill(query, visible, focus, onPiece) {
    this.cancel();
    this.#work = new AbortController();
    const { signal } = this.#work;
    const key = JSON.stringify(query);
    const distance = area => Math.hypot(area.x + area.width / 2 - focus.x, area.y + area.height / 2 - focus.y);
    const missing = this.#pieces
      .filter(piece => piece.key === key)
      .reduce((areas, piece) => areas.flatMap(area => without(area, piece.area)), [visible])
      .flatMap(area => inPieces(area, query))
      .sort((a, b) => distance(a) - distance(b));
    const fetchAll = async () => {
      for (let area = missing.shift(); area; area = missing.shift()) {
        const bitmap = await fetchPiece(query, area, signal);
        signal.throwIfAborted();
        this.#pieces.push({ key, area, bitmap });
        onPiece();
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, fetchAll));
    signal.throwIfAborted();
    const isCrowded = this.#pieces.length > MOST_PIECES;
    this.#keep(piece => piece.key === key && (!isCrowded || overlap(piece.area, visible)));
    onPiece();
  }

  // toScreen turns a rectangle into whole pixels of the canvas, so that no seam shows.
  draw(context, toScreen) {
    for (const { area, bitmap } of this.#pieces) {
      const { x, y, width, height } = toScreen(area);
      context.clearRect(x, y, width, height); // An earlier piece must not show through its alpha.
      context.drawImage(bitmap, x, y, width, height);
    }
  }
}
