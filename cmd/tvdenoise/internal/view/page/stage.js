// The stage draws two layers under a wipe, and follows the pointer and the keys.
import { Layer, overlap } from './layer.js';

const MOST_ZOOM = 16;
const ZOOM_STEP = Math.SQRT2;
// These are in pixels of the screen.
const PAN_STEP = 80;
const GRIP = 12;
// These are sides of a marked part, in pixels of the picture.
const LEAST_MARK = 16;
const KEYBOARD_MARK = 64;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Stage extends EventTarget {
  left = new Layer();
  right = new Layer();
  size = { width: 0, height: 0 };
  // zoom is the width of a pixel on the screen, and aspect its height over that.
  zoom = 1;
  aspect = 1;
  centre = { x: 0, y: 0 };
  // The wipe is a share of the canvas's width.
  wipe = 0.5;
  mark = null;
  isMarking = false;
  #canvas;
  #checks;
  #drag = null;

  // checks is an element that is laid behind the picture, and shows through its alpha.
  constructor(canvas, checks) {
    super();
    this.#canvas = canvas;
    this.#checks = checks;
    canvas.addEventListener('pointerleave', () => this.dispatchEvent(new CustomEvent('point', { detail: null })));
    canvas.addEventListener('pointerdown', event => this.#press(event));
    canvas.addEventListener('pointermove', event => this.#move(event));
    canvas.addEventListener('pointerup', () => this.#release());
    canvas.addEventListener('pointercancel', () => this.#release());
    canvas.addEventListener('wheel', event => this.#wheel(event), { passive: false });
    canvas.addEventListener('keydown', event => this.#key(event));
    new ResizeObserver(() => this.#moved()).observe(canvas);
  }

  get #screen() {
    return { width: this.#canvas.clientWidth, height: this.#canvas.clientHeight };
  }

  get #fitting() {
    return Math.min(this.#screen.width / this.size.width, this.#screen.height / this.size.height / this.aspect);
  }

  // A picture opens at 100%, where noise can be judged, or a small one at a whole multiple.
  setSize(width, height, aspect) {
    if (width === this.size.width && height === this.size.height) {
      return;
    }
    this.size = { width, height };
    this.aspect = aspect;
    this.centre = { x: width / 2, y: height / 2 };
    this.zoom = clamp(Math.floor(this.#fitting), 1, MOST_ZOOM);
    this.clear();
  }

  clear() {
    this.left.clear();
    this.right.clear();
    this.draw();
  }

  setMarking(isMarking) {
    this.isMarking = isMarking;
    this.#drag = null;
    this.draw();
  }

  // The factor by which the server may shrink what it sends.
  get shrink() {
    return 2 ** clamp(Math.floor(Math.log2(1 / this.zoom / Math.max(this.aspect, 1) / devicePixelRatio)), 0, 10);
  }

  toPicture(x, y) {
    return {
      x: this.centre.x + (x - this.#screen.width / 2) / this.zoom,
      y: this.centre.y + (y - this.#screen.height / 2) / this.zoom / this.aspect,
    };
  }

  // The rectangle of the picture between two points, on a grid, or null.
  #between(a, b, grid) {
    const x = Math.floor(Math.min(a.x, b.x) / grid) * grid;
    const y = Math.floor(Math.min(a.y, b.y) / grid) * grid;
    const width = Math.ceil(Math.max(a.x, b.x) / grid) * grid - x;
    const height = Math.ceil(Math.max(a.y, b.y) / grid) * grid - y;
    return overlap({ x, y, width, height }, { x: 0, y: 0, ...this.size });
  }

  get visible() {
    return this.#between(this.toPicture(0, 0), this.toPicture(this.#screen.width, this.#screen.height), this.shrink);
  }

  // What is visible on the wipe's right side, or null.
  get uncovered() {
    const { width, height } = this.#screen;
    return this.#between(this.toPicture(this.wipe * width, 0), this.toPicture(width, height), this.shrink);
  }

  // The point of the picture in the middle of the wipe's right side.
  get focus() {
    return this.toPicture((1 + this.wipe) / 2 * this.#screen.width, this.#screen.height / 2);
  }

  #moved() {
    this.centre = { x: clamp(this.centre.x, 0, this.size.width), y: clamp(this.centre.y, 0, this.size.height) };
    this.draw();
    this.dispatchEvent(new Event('move'));
  }

  #pan(right, down) {
    this.centre = { x: this.centre.x + right / this.zoom, y: this.centre.y + down / this.zoom / this.aspect };
    this.#moved();
  }

  // Brings a point of the picture to where another is.
  #bring(point, other) {
    this.#pan((point.x - other.x) * this.zoom, (point.y - other.y) * this.zoom * this.aspect);
  }

  // The point of the picture that is at (x, y) on the screen stays there.
  zoomTo(zoom, x = this.#screen.width / 2, y = this.#screen.height / 2) {
    const before = this.toPicture(x, y);
    this.zoom = clamp(zoom, Math.min(this.#fitting, 1), MOST_ZOOM);
    this.#bring(before, this.toPicture(x, y));
  }

  zoomBy(steps) {
    this.zoomTo(this.zoom * ZOOM_STEP ** steps);
  }

  fit() {
    this.centre = { x: this.size.width / 2, y: this.size.height / 2 };
    this.zoomTo(this.#fitting);
  }

  setWipe(share) {
    this.wipe = clamp(share, 0, 1);
    this.draw();
    this.dispatchEvent(new Event('wipe'));
  }

  #toolAt(event) {
    if (event.shiftKey || this.isMarking) {
      return 'mark';
    }
    return Math.abs(event.offsetX - this.wipe * this.#screen.width) < GRIP ? 'wipe' : 'pan';
  }

  #press(event) {
    this.#canvas.setPointerCapture(event.pointerId);
    const start = this.toPicture(event.offsetX, event.offsetY);
    this.#drag = { tool: this.#toolAt(event), start, mark: null };
  }

  #move(event) {
    const tool = this.#drag?.tool ?? this.#toolAt(event);
    this.#canvas.style.cursor = { mark: 'crosshair', wipe: 'ew-resize', pan: 'grab' }[tool];
    const here = this.toPicture(event.offsetX, event.offsetY);
    if (!this.#drag) {
      const pixel = { x: Math.floor(here.x), y: Math.floor(here.y), width: 1, height: 1 };
      this.dispatchEvent(new CustomEvent('point', { detail: overlap(pixel, { x: 0, y: 0, ...this.size }) }));
      return;
    }
    const { start } = this.#drag;
    if (tool === 'mark') {
      this.#drag.mark = this.#between(start, here, 1);
      this.draw();
    } else if (tool === 'wipe') {
      this.setWipe(event.offsetX / this.#screen.width);
    } else {
      this.#bring(start, here);
    }
  }

  #release() {
    const drag = this.#drag;
    this.#drag = null;
    if (drag?.tool === 'mark') {
      this.#finishMark(drag.mark);
    }
  }

  #finishMark(area) {
    const isAmple = area && Math.min(area.width, area.height) >= Math.min(LEAST_MARK, this.size.width, this.size.height);
    this.dispatchEvent(new CustomEvent('mark', { detail: isAmple ? area : null }));
    this.draw();
  }

  #markMiddle() {
    const corner = sign => ({ x: Math.round(this.centre.x) + sign * KEYBOARD_MARK / 2, y: Math.round(this.centre.y) + sign * KEYBOARD_MARK / 2 });
    this.#finishMark(this.#between(corner(-1), corner(1), 1));
  }

  #wheel(event) {
    const notch = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 100 : 3;
    event.preventDefault();
    this.zoomTo(this.zoom * ZOOM_STEP ** (-event.deltaY / notch), event.offsetX, event.offsetY);
  }

  #key(event) {
    const wipeStep = 0.05;
    const action = {
      ArrowLeft: () => this.#pan(-PAN_STEP, 0),
      ArrowRight: () => this.#pan(PAN_STEP, 0),
      ArrowUp: () => this.#pan(0, -PAN_STEP),
      ArrowDown: () => this.#pan(0, PAN_STEP),
      '+': () => this.zoomBy(1),
      '=': () => this.zoomBy(1),
      '-': () => this.zoomBy(-1),
      0: () => this.fit(),
      1: () => this.zoomTo(1),
      '[': () => this.setWipe(this.wipe - wipeStep),
      ']': () => this.setWipe(this.wipe + wipeStep),
      m: () => this.#markMiddle(),
      M: () => this.#markMiddle(),
    }[event.key];
    const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey); // Both are AltGr.
    if (action && !isShortcut) {
      event.preventDefault();
      action();
    }
  }

  #toCanvas({ x, y, width, height }) {
    const scale = this.zoom * devicePixelRatio;
    const across = at => Math.round((at - this.centre.x) * scale + this.#canvas.width / 2);
    const down = at => Math.round((at - this.centre.y) * scale * this.aspect + this.#canvas.height / 2);
    return { x: across(x), y: down(y), width: across(x + width) - across(x), height: down(y + height) - down(y) };
  }

  draw() {
    const canvas = this.#canvas;
    canvas.width = Math.round(this.#screen.width * devicePixelRatio); // This also clears it.
    canvas.height = Math.round(this.#screen.height * devicePixelRatio);
    const context = canvas.getContext('2d');
    context.imageSmoothingEnabled = this.zoom < 1;
    const wipe = Math.round(this.wipe * canvas.width);
    for (const [layer, from, to] of [[this.left, 0, wipe], [this.right, wipe, canvas.width]]) {
      context.save();
      context.beginPath();
      context.rect(from, 0, to - from, canvas.height);
      context.clip();
      layer.draw(context, area => this.#toCanvas(area));
      context.restore();
    }
    this.#placeChecks();
    this.#drawWipe(context, wipe);
    const mark = this.#drag?.mark ?? this.mark;
    if (mark) {
      const { x, y, width, height } = this.#toCanvas(mark);
      context.strokeStyle = '#ffc46b';
      context.lineWidth = 2 * devicePixelRatio;
      context.strokeRect(x, y, width, height);
    }
  }

  #placeChecks() {
    const { x, y, width, height } = this.#toCanvas(this.visible ?? { x: 0, y: 0, width: 0, height: 0 });
    for (const [name, length] of Object.entries({ left: x, top: y, width, height })) {
      this.#checks.style[name] = `${length / devicePixelRatio}px`;
    }
    this.#checks.hidden = this.left.isEmpty;
  }

  #drawWipe(context, x) {
    const unit = devicePixelRatio;
    context.fillStyle = '#fff';
    context.strokeStyle = '#000';
    context.fillRect(x - unit, 0, 2 * unit, this.#canvas.height);
    context.beginPath();
    context.roundRect(x - 5 * unit, this.#canvas.height / 2 - 18 * unit, 10 * unit, 36 * unit, 4 * unit);
    context.fill();
    context.stroke();
  }
}
