// Plays the binaural stream. An AudioWorklet needs HTTPS, so each message is scheduled as a buffer of its own.
//
// Messages that follow one another make a run. A run fades in, and always has a fade-out booked at its end, which
// each new message puts off. So whatever stops the stream, even a frozen page, the sound ends without a click.

const HEADER_BYTES = 8;
const FADE_S = 0.012;
/** The jitter buffer, which grows each time that it runs dry. */
const LEAD_S = { first: 0.2, most: 0.6, growth: 1.4 };
/** How far the stream may get ahead of that, by a burst or a faster clock, before some is dropped. */
const SLACK_S = 0.4;
/** The audio thread may be this far ahead of `currentTime`. */
const GUARD_S = 0.04;

/** @param {ArrayBuffer} message */
export const rateOf = (message) => new DataView(message).getUint32(0, true);

export class Player {
  #context;
  #output;
  #leadS = LEAD_S.first;
  /** `end` is in frames, so that the joins are exact.
   * @type {{ gain: GainNode, end: number, fadeAt: number, next: number } | null} */
  #run = null;

  /** @param {number} rate The stream's, so that no buffer is resampled by itself. */
  constructor(rate) {
    this.rate = rate;
    this.#context = new AudioContext({ sampleRate: rate, latencyHint: "playback" });
    this.#output = new GainNode(this.#context);
    this.#output.connect(this.#context.destination);
  }

  /** Browsers allow it only in answer to a tap or a key. */
  wake() {
    if (this.#context.state !== "running") void this.#context.resume();
  }

  get sounding() {
    const context = this.#context;
    return context.state === "running" && (this.#run?.end ?? 0) > context.currentTime * this.rate;
  }

  /** @param {ArrayBuffer} message */
  take(message) {
    if (this.#context.state !== "running") return;
    const number = new DataView(message).getUint32(4, true);
    const buffer = this.#decode(message);
    const fadeS = Math.min(FADE_S, buffer.duration / 3);
    const run = this.#runFor(number, fadeS);
    if (!run) return;
    const source = new AudioBufferSourceNode(this.#context, { buffer });
    source.connect(run.gain);
    source.start(run.end / this.rate);
    source.onended = () => source.disconnect();

    const { gain } = run.gain;
    gain.cancelScheduledValues(run.fadeAt);
    run.end += buffer.length;
    run.next = (number + 1) >>> 0;
    run.fadeAt = run.end / this.rate - fadeS;
    gain.setValueAtTime(1, run.fadeAt).linearRampToValueAtTime(0, run.end / this.rate);
  }

  close() {
    this.#output.gain.setTargetAtTime(0, this.#context.currentTime + GUARD_S, FADE_S);
    setTimeout(() => void this.#context.close(), 1000);
  }

  /** The run that a message belongs to, or null if it is to be dropped. @param {number} number @param {number} fadeS */
  #runFor(number, fadeS) {
    const [old, now] = [this.#run, this.#context.currentTime];
    if (old) {
      const [follows, aheadS] = [number === old.next, old.end / this.rate - now];
      const late = old.fadeAt < now + GUARD_S + this.#context.baseLatency;
      if (follows && !late) return aheadS < this.#leadS + SLACK_S ? old : null;
      if (aheadS > this.#leadS) return null;
      if (follows) this.#leadS = Math.min(this.#leadS * LEAD_S.growth, LEAD_S.most);
      setTimeout(() => old.gain.disconnect(), 2000);
    }
    const start = Math.ceil((now + this.#leadS) * this.rate);
    const gain = new GainNode(this.#context, { gain: 0 });
    gain.gain.setValueAtTime(0, start / this.rate).linearRampToValueAtTime(1, start / this.rate + fadeS);
    gain.connect(this.#output);
    this.#run = { gain, end: start, fadeAt: start / this.rate + 2 * fadeS, next: number };
    return this.#run;
  }

  /** @param {ArrayBuffer} message */
  #decode(message) {
    const samples = new Float32Array(message, HEADER_BYTES);
    const buffer = this.#context.createBuffer(2, samples.length / 2, this.rate);
    for (const ear of [0, 1]) {
      const channel = buffer.getChannelData(ear);
      for (let frame = 0; frame < channel.length; frame++) channel[frame] = samples[2 * frame + ear];
    }
    return buffer;
  }
}
