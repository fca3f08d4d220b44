// This ties the controls to the stage and to the server.
import { ask, NoAnswer, rectangleText } from './layer.js';
import * as panel from './panel.js';
import { element, notify } from './panel.js';
import { Stage } from './stage.js';

const STATUS_PAUSE = 400;
const stage = new Stage(element('picture'), element('checks'));

// settings are as the server takes them. from is empty, auto, or a rectangle.
let settings;
// view is what changes only the screen. tones has those that the user has set, by channel.
let view = { layer: 'after', tones: {} };
let axisSliders = [];
// state is the server's word on the settings, once it is there.
let state = null;
let save = { stage: '', progress: 0 };
let asking = new AbortController();
let fills = 0;
let isBusy = false;
// isPending says that a slider has moved on while the picture was being drawn.
let isPending = false;
// The wipe is free to move once the result under it has come too.
let isWipeFree = false;
// halt is why nothing can be shown, if that is so.
let halt = '';

const query = values => new URLSearchParams({ ...settings, ...values });
const tone = () => view.tones[state.channel] ?? state.tone;

function setBusy(isSo, condition = isSo ? 'updating' : '') {
  isBusy = isSo;
  element('busy').textContent = isSo ? 'Working…' : '';
  element('stage').setAttribute('aria-busy', isSo);
  panel.showLabels(view, condition);
}

function giveUp() {
  asking.abort();
  asking = new AbortController();
  stage.left.cancel();
  stage.right.cancel();
  isPending = false;
  fills++;
}

// What is on the stage would pass for the result of the settings, so it goes.
function fail(text) {
  giveUp();
  stage.clear();
  notify(text);
  setBusy(false, 'not available');
}

function setHalt(text) {
  if (text === halt) {
    return;
  }
  halt = text;
  element('panel').inert = halt !== '';
  if (halt) {
    fail(halt);
  } else {
    change({});
  }
}

function report(error) {
  if (error instanceof NoAnswer) {
    setHalt('tvdenoise view has ended. Start it again to go on.');
  } else if (error.name !== 'AbortError') {
    fail(`This cannot be shown: ${error.message}`);
  }
}

// Fetches what can be seen of both layers, and then the result that the wipe still covers.
async function fill() {
  element('zoom-actual').textContent = `${Math.round(100 * stage.zoom)}%`;
  if (!state || !stage.visible || halt) {
    return;
  }
  const own = ++fills;
  setBusy(true);
  isWipeFree = false;
  const shown = { ...settings, ...tone(), replace: false, shell: 'sh', shrink: stage.shrink };
  const any = Math.sign(settings.luma + settings.colour); // With no strength at all, the server chooses anew.
  const untouched = { ...shown, luma: any, colour: any, grain: 0 };
  const chosen = view.layer === 'noise' ? untouched : shown;
  const draw = () => stage.draw();
  const fillRight = (area, layer = view.layer) => stage.right.fill({ ...chosen, layer }, area, stage.focus, draw);
  const seen = stage.uncovered ?? stage.visible;
  const isDrafted = state.hasDraft && stage.shrink > 1 && view.layer === 'after' && !stage.right.holds({ ...chosen, layer: 'after' });
  await Promise.all([
    stage.left.fill({ ...untouched, layer: 'before' }, stage.visible, stage.focus, draw),
    fillRight(seen, isDrafted ? 'draft' : view.layer),
  ]);
  if (isDrafted && own === fills && !isPending) {
    setBusy(true, 'a draft');
    isBusy = false; // A slider need not wait for what follows a draft.
    await fillRight(seen);
  }
  if (own !== fills) {
    return;
  }
  if (isPending) {
    await update();
    return;
  }
  setBusy(false);
  await fillRight(stage.visible);
  isWipeFree = own === fills;
}

// Follows a change of the settings. What was asked for under the old ones is given up.
async function update() {
  giveUp();
  state = null;
  setBusy(true);
  const response = await ask(`state?${query()}`, { signal: asking.signal });
  state = await response.json();
  stage.setSize(state.width, state.height, state.aspect);
  panel.showState(settings, state, axisSliders.length > 0);
  panel.showSave(save, state.command);
  showView();
  element('tone').open ||= state.tone.curve > 0;
  if (state.unsure && stage.mark) {
    notify('The marked part holds far more than the plainest ones. If that is detail, it will be smoothed away everywhere: mark another.');
  }
  await fill();
}

function remember() {
  sessionStorage.setItem(location.pathname, JSON.stringify({ settings, view }));
}

function showSettings() {
  remember();
  panel.showSettings(settings, view, axisSliders, stage.isMarking);
  const [x, y, width, height] = settings.from.split(',').map(Number);
  const isOnThisPage = settings.from.includes(',') && [0, settings.page + 1].includes(settings.marked);
  stage.mark = isOnThisPage ? { x, y, width, height } : null;
}

function showView() {
  showSettings();
  if (state) {
    panel.showTone(tone());
    panel.showKey(view.layer, state);
  }
}

// While a slider is dragged, the picture that is under way is finished first, so that some show.
function change(values, isDragged = false) {
  Object.assign(settings, values);
  notify('');
  showSettings();
  if (isDragged && isBusy) {
    isPending = true;
    return;
  }
  update().catch(report);
}

function changeView(values) {
  Object.assign(view, values);
  showView();
  fill().catch(report);
}

function changeTone(values) {
  const next = state && { ...tone(), ...values };
  if (next && Number.isFinite(next.black) && Number.isFinite(next.white) && next.black !== next.white) {
    view.tones[state.channel] = next;
  }
  changeView({});
}

function setMarking(isMarking) {
  stage.setMarking(isMarking);
  notify(isMarking ? 'Drag over a part that holds nothing but noise, such as sky or a wall. Or bring it to the middle and press M. Esc ends this.' : '');
  showSettings();
}

function measureFrom(from) {
  stage.setMarking(false);
  change({ from, marked: settings.page + 1 });
}

function takeStatus(status) {
  if (status.version !== settings.version) {
    location.reload();
    return;
  }
  setHalt(status.problem && `The file has changed on disk, and cannot be read now: ${status.problem}`);
  const hasEnded = save.stage === 'saving' && status.save.stage !== 'saving';
  save = status.save;
  panel.showSave(save, element('command').textContent);
  if (hasEnded) {
    element('message').scrollIntoView({ block: 'nearest' });
  }
}

async function watchStatus() {
  takeStatus(await (await ask('status')).json());
  setTimeout(() => watchStatus().catch(report), STATUS_PAUSE);
}

async function startSave() {
  if (save.stage === 'saving') {
    return;
  }
  save = { stage: 'saving', progress: 0, command: element('command').textContent };
  panel.showSave(save, save.command);
  takeStatus(await (await ask(`save?${query()}`, { method: 'POST' })).json());
}

function listenToControls() {
  const on = (id, type, listener) => element(id).addEventListener(type, listener);
  const onSlide = (slider, valuesOf) => {
    slider.addEventListener('input', () => change(valuesOf(slider.valueAsNumber), true));
    slider.addEventListener('change', () => isPending && change({}));
  };
  onSlide(element('luma'), luma => (element('colour-row').hidden ? { luma, colour: luma } : { luma }));
  onSlide(element('colour'), colour => ({ colour }));
  onSlide(element('grain'), grain => ({ grain }));
  for (const slider of axisSliders) {
    onSlide(slider, () => ({ page: axisSliders.reduce((page, axis) => page * axis.max + axis.valueAsNumber - 1, 0) }));
  }
  for (const id of panel.MENUS) {
    on(id, 'change', ({ target }) => change({ [id]: target.value }));
  }
  on('replace', 'change', ({ target }) => change({ replace: target.checked }));
  on('wipe', 'input', ({ target }) => stage.setWipe(target.valueAsNumber / 100));
  on('black', 'change', ({ target }) => changeTone({ black: target.valueAsNumber }));
  on('white', 'change', ({ target }) => changeTone({ white: target.valueAsNumber }));
  on('curve', 'input', ({ target }) => changeTone({ curve: target.valueAsNumber }));
  on('auto-tone', 'click', () => changeTone(state?.tone));
  on('from-estimate', 'click', () => measureFrom(''));
  on('from-plainest', 'click', () => measureFrom('auto'));
  on('from-region', 'click', () => {
    setMarking(!stage.isMarking);
    element('picture').focus();
  });
  document.addEventListener('keydown', ({ key }) => key === 'Escape' && !halt && setMarking(false));
  on('zoom-in', 'click', () => stage.zoomBy(1));
  on('zoom-out', 'click', () => stage.zoomBy(-1));
  on('zoom-actual', 'click', () => stage.zoomTo(1));
  on('zoom-fit', 'click', () => stage.fit());
  on('save', 'click', () => startSave().catch(error => notify(`Not saved: ${error.message}`)));
  on('copy', 'click', () => navigator.clipboard.writeText(element('command').textContent)
    .then(() => notify('The command is copied.'), () => notify('It could not be copied: select the command, and copy it yourself.')));
  for (const button of panel.layerButtons) {
    button.addEventListener('click', () => changeView({ layer: button.dataset.layer }));
  }
}

// The pointer moves faster than the answers come, so only the last place is asked about.
function listenToPointer() {
  let pixel = null;
  let isAsking = false;
  const showValues = async () => {
    isAsking = true;
    for (let asked; asked !== pixel && !halt;) {
      asked = pixel;
      const values = asked && await (await ask(`values?${query({ part: rectangleText(asked) })}`)).json();
      element('values').textContent = values?.place ? `At ${values.place}: ${values.before}${values.after && ` → ${values.after}`}` : '';
    }
    isAsking = false;
  };
  stage.addEventListener('point', ({ detail }) => {
    pixel = detail;
    if (!isAsking) {
      showValues().catch(() => { isAsking = false; }); // The status says why.
    }
  });
}

function listenToStage() {
  // A drag sends many moves, and only the last one's pixels are wanted.
  const pause = 40;
  let timer;
  const fillSoon = () => {
    if (!state || halt) {
      return;
    }
    clearTimeout(timer);
    fills++;
    setBusy(true);
    timer = setTimeout(() => fill().catch(report), pause);
  };
  stage.addEventListener('move', fillSoon);
  stage.addEventListener('wipe', () => {
    element('wipe').value = 100 * stage.wipe;
    if (!isWipeFree) {
      fillSoon();
    }
  });
  stage.addEventListener('mark', ({ detail }) => {
    if (detail) {
      measureFrom(rectangleText(detail));
    } else {
      notify('That part is too small to measure: drag over a larger one.');
    }
  });
}

async function start() {
  const file = await (await ask('start')).json();
  const kept = JSON.parse(sessionStorage.getItem(location.pathname));
  const hasChanged = kept !== null && kept.settings.version !== file.settings.version;
  settings = kept?.settings ?? file.settings;
  view = kept?.view ?? view;
  if (hasChanged) { // Its pages, its plain parts and its range may be others.
    Object.assign(settings, { version: file.settings.version, page: file.settings.page, from: '' });
    view.tones = {};
  }
  axisSliders = panel.build(file);
  listenToControls();
  listenToStage();
  listenToPointer();
  change({});
  if (hasChanged) {
    notify('The file has changed on disk, and this is the new one.');
  }
  await watchStatus();
}

start().catch(report);
