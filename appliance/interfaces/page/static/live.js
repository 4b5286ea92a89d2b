// Keeps the live stream open, and knows when what it brings is no longer of this moment.

import { NeedsCode, get, nowS, setClock, timeout } from "./api.js";
import { text } from "./dom.js";

const SILENT_S = 1.5; // the box sends four times a second
const LATE_S = 1;
const RETRY_MS = 1000;
const CONNECT_MS = 4000;
const DRIFT = 1e-4; // by which the two clocks may differ
const LOST = text("page-lost");
const FULL = text("page-full");

// `listener` has onState(state), onEeg(piece, ageS), onLost(words) and onNeedsCode().
export function keepLive(listener) {
  let hangUp = () => {};
  let turn = 0;

  async function connect() {
    const mine = ++turn;
    hangUp();
    if (document.hidden) return; // so that a phone in a pocket lets the network close
    const again = (words) => {
      if (mine !== turn) return;
      listener.onLost(words);
      setTimeout(() => mine === turn && connect(), RETRY_MS);
    };
    try {
      // A WebSocket does not tell why it was refused, but this does.
      const choices = await get("/api/choices", { signal: timeout(CONNECT_MS) });
      if (!choices.has_room) again(FULL);
      else if (mine === turn) hangUp = listen(listener, () => again(LOST));
    } catch (error) {
      if (error instanceof NeedsCode) listener.onNeedsCode();
      else again(LOST);
    }
  }

  document.addEventListener("visibilitychange", () => {
    if (document.hidden) listener.onLost(text("page-connecting"));
    connect();
  });
  connect();
  return connect;
}

function listen(listener, onEnd) {
  const socket = new WebSocket(`ws://${location.host}/api/live`);
  let heardS = nowS();
  let quickestS = Infinity; // this clock less the box's, for the quickest message so far
  const watchdog = setInterval(() => nowS() - heardS > SILENT_S && end(), 200);

  function hangUp() {
    clearInterval(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
  }

  function end() {
    hangUp();
    onEnd();
  }

  socket.onclose = end;
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    const tookS = nowS() - message.sent_s;
    quickestS = Math.min(quickestS + DRIFT * (nowS() - heardS), tookS);
    heardS = nowS();
    setClock(quickestS);
    if (tookS - quickestS > LATE_S) return end(); // it sat in a queue on its way
    if (message.state) listener.onState(message.state);
    for (const piece of message.eeg) {
      listener.onEeg(piece, tookS - quickestS + message.sent_s - piece.time_s);
    }
  };
  return hangUp;
}
