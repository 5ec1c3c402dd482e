// What crosses the WebSocket at /socket. It is private to the page and the controller, which ship together.
//
// Text messages are JSON. Places are in metres, as [right, front, up], in the room: the listener is at the
// origin and faces the front, and the speakers stand still. Lists of speakers and sources are in the show's order.

export type Xyz = [number, number, number];

/** First, and again after each edit of the show file. */
export interface Show {
  type: "show";
  revision: number;
  latency_ms: number;
  speed_of_sound: number;
  /** The farthest main speaker's distance. */
  radius: number;
  /** An external node never joins, and has no health. */
  nodes: { name: string; external: boolean }[];
  /** `node` is an index into `nodes`. `locked` is a mute that only the show file can lift. */
  speakers: {
    name: string;
    node: number;
    channel: number;
    role: "main" | "sub" | "direct";
    xyz: Xyz;
    locked: boolean;
  }[];
  /** Only a point can be moved. `panners` are those that it can take. `plays` names its file, signal or port. */
  sources: { id: number; kind: "point" | "bed" | "direct"; plays: string; panners: string[] }[];
  /** In the world, with edges along its axes. */
  zones: ({ name: string | null; centre: Xyz } & ({ radius: number } | { size: Xyz }))[];
  cues: string[];
  /** The samples that `/sound/NAME/play` sets off. */
  sounds: string[];
  /** Whether `kill` works, as it does in the demo. */
  can_kill: boolean;
}

export interface NodeHealth {
  name: string;
  state: "playing" | "syncing" | "lost";
  address: string | null;
  device: string | null;
  sync_error_us: number | null;
  margin_ms: number | null;
  /** From 0 to 1. */
  dsp_load: number | null;
  underruns: number;
  xruns: number;
  losses: number;
  advice: string[];
}

/** What has been commanded. It comes when it changes, and always after a `show`. */
export interface Settings {
  type: "settings";
  revision: number;
  master: { gain_db: number; mute: boolean };
  /** The measured room, if the show has one. */
  room: { gain_db: number; mute: boolean } | null;
  /** `panner` is as a show writes it: a name, or a map like `{type: ambisonic, order: 5}`. */
  sources: {
    name: string | null;
    colour: [number, number, number] | null;
    gain_db: number;
    mute: boolean;
    playing: boolean;
    panner: string;
    spread: number;
  }[];
  speakers: { gain_db: number; mute: boolean; solo: boolean; enabled: boolean }[];
  cue: string | null;
  next_cue: string | null;
}

/** A few times a second. */
export interface Health {
  type: "health";
  nodes: NodeHealth[];
  /** What is wrong at the controller. */
  advice: string[];
}

/** 30 times a second, or fewer to a page that is slow to read. */
export interface Frame {
  type: "frame";
  revision: number;
  /** How long the show has played. Null until its first nodes are ready. */
  seconds: number | null;
  /** Each speaker's peak in dBFS, with silence at -120, and how many decibels its limiter takes off. */
  levels: number[];
  limiting: number[];
  /** Each source's place, if it is a point. */
  places: (Xyz | null)[];
  /** For each source, the speakers that carry most of it: an index, and an amplitude before the source's gain. */
  routes: [number, number][][];
  /** In the world. A place `p` there is in the room at `[0, 1, 2].map((i) => dot(axes[i], p - xyz))`. */
  listener: { xyz: Xyz; ypr: Xyz; axes: [Xyz, Xyz, Xyz] };
  /** One-shots that went off lately. A wavefront has grown to `age_s * speed_of_sound`. */
  events: { key: number; sound: string; xyz: Xyz; age_s: number }[];
}

/** Each node's last five minutes at first, and then each new second. It adds to what has come before. */
export interface History {
  type: "history";
  /** Oldest first, each with its node's name. `second` counts from the controller's start. */
  samples: {
    second: number;
    node: string;
    state: NodeHealth["state"];
    sync_error_us: number | null;
    margin_ms: number | null;
    dsp_load: number | null;
  }[];
}

/** The last OSC packets, whenever there are new ones. A flood is sampled, and cannot push out those with trouble. */
export interface Log {
  type: "log";
  /** Oldest first. */
  packets: { key: number; time: string; from: string; text: string; trouble: string | null }[];
  /** Since the start. */
  accepted: number;
  refused: number;
}

/** Answers `curve`: a speaker's whole chain, with its trims and crossover, as the show file has it. */
export interface Curve {
  type: "curve";
  speaker: string;
  hz: number[];
  db: number[];
  delay_ms: number;
}

/** Answers `coverage`, for the speakers that work now. */
export interface Coverage {
  type: "coverage";
  panner: string;
  /** Rows run from straight up to straight down, and columns from 180 degrees left to 180 right. */
  rows: number;
  columns: number;
  power_db: number[];
  /** From the direction that is asked for to the one that is heard. */
  error_deg: number[];
  width_deg: number[];
}

/** A request was not carried out. */
export interface Refusal {
  type: "refusal";
  cause: string;
}

export type Incoming = Show | Settings | Health | Frame | History | Log | Curve | Coverage | Refusal;

// While a page listens, it is also sent binary messages, little-endian: the sample rate as a u32, a u32 that
// rises by one with each message, and then 2,048 frames of left and right as f32. A number is passed over if
// the page was too slow to be sent that message.

export type Outgoing =
  /** OSC messages, each an address and its arguments, carried out as one. */
  | { type: "send"; messages: [string, ...(string | number)[]][] }
  /** Puts a source at a place in the room, wherever in the world that is. */
  | { type: "move"; id: number; xyz: Xyz }
  /** A second of noise on one speaker. An empty name ends it. */
  | { type: "identify"; speaker: string }
  | { type: "curve"; speaker: string }
  | { type: "coverage"; panner: string }
  | { type: "listen"; on: boolean }
  /** Kills a node's process. It is started again some seconds later. */
  | { type: "kill"; node: string };
