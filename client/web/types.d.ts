// The shapes that `tsc` checks the page against. Those in snake case are the protocol's messages.

type Point = [lat: number, lon: number];
type Kind = "place" | "roughness" | "number" | "choice";
type Phase = "bidding" | "awarding" | "sensing" | "settling" | "settled" | "cancelled";
type SkipReason = "not_there" | "outside_square" | "no_access" | "no_signal";
type Currency = { code: string; digits: number };
type Offer = { tasks: number[]; sensing_price_minor: number; privacy_price_minor: number };
type Message = { type: string; server: string; round: string | null; id: string; time: number };

interface Task {
  id: number;
  kind: Kind;
  name: string;
  lat: number;
  lon: number;
  low: number;
  high: number;
  unit: string;
  path: Point[];
  question?: string;
  options?: string[];
  asked_at?: number | null;
  details?: [heading: string, text: string][];
}

interface Feed extends Message {
  worker: string;
  campaign_name: string;
  rounds: { round: string; phase: Phase; revision: string; needs_update: boolean }[];
  skills: { measure: string; error: number; unit: string; learned: boolean }[];
  tiles: { url: string; attribution: string } | null;
  restored_at: number | null;
}

interface Announcement extends Message {
  name: string;
  tasks: Task[];
  sensing_ends: number;
  currency: Currency;
  max_payment_minor: number;
  epsilon_bound: string;
  epsilon_commitment: string;
  allow_mock: boolean;
  truth_discovery?: boolean;
  contact?: string;
  instructions?: string;
}

interface Award extends Message {
  worker: string;
  offer: Offer;
  won: boolean;
  tasks: number[];
  payment_commitment: string | null;
  loss_reason?: string | null;
}

interface Receipt extends Message {
  worker: string;
  delivery: "complete" | "accepted" | "rejected" | "none";
  cancelled: boolean;
  payment_minor: number;
  awarded_minor: number;
  payment_salt: string;
  epsilon: string;
  epsilon_salt: string;
  losses: { task: number; epsilon: number }[];
  note?: string;
}

interface Correction extends Message {
  worker: string;
  amount_minor: number;
  reason: string;
}

interface Standing extends Message {
  phase: Phase;
  offer: Offer | null;
  award: string | null;
  receipt: string | null;
  corrections: string[];
  delivered: number[];
  skipped: number[];
  late: number[];
  bid_elsewhere: boolean;
  schedule: {
    bidding_ends: number;
    sensing_ends: number;
    sending_ends: number;
    decide_by: number | null;
  };
  paid_minor: number | null;
  paid_at: number | null;
  results_url: string | null;
  name: string | null;
  notices: { time: number; text: string }[];
}

interface Quality {
  samples: number;
  started: number;
  ended: number;
  fix_time: number | null;
  accuracy_m: number | null;
}

// What the page stores.

type Invite = { key: string; token: string; name: string };
type Identity = { privateKey: CryptoKey; publicKey: string };

/** A message of hers. `token` is as she signed it, and `answer` as the server signed it. */
interface Item {
  message: Message & { task?: number; offer?: Offer; name?: string; payout_address?: string };
  token: string;
  status: "waiting" | "acknowledged" | "refused";
  answer?: string;
  refusal?: { code: string; reason: string };
  /** Acknowledged by a server that has since been restored from a backup. */
  inDoubt?: boolean;
  dismissed?: boolean;
}

/** The award, the receipt and the corrections are as signed. */
interface StoredRound {
  standing: Standing;
  award: string | null;
  receipt: string | null;
  corrections: string[];
}

interface Draft {
  bundle?: number[];
  measured?: Record<number, Measurement>;
}

interface Membership {
  id: string;
  invite: Invite;
  joined: number;
  serverKey?: string;
  feed?: Feed;
  feedVersion?: string | null;
  needsUpdate: string[];
  outbox: Item[];
  rounds: Record<string, StoredRound>;
  drafts: Record<string, Draft>;
}

// Measuring. Times are seconds on the sensors' monotonic clock.

interface Fix {
  time: number;
  position: Point;
  accuracy: number;
  speed: number | null;
  satellite: boolean;
}

type Acceleration = { time: number; vector: number[] };

/** Only `values` and `quality` leave the phone. */
interface Measurement {
  values: number[];
  quality: Quality;
  clamped: boolean;
  position?: Point;
  value?: number;
}

type CaptureStatus =
  | "waiting_for_satellites"
  | "accuracy_too_poor"
  | "elsewhere"
  | "measuring"
  | "done"
  | "moving"
  | "before_stretch"
  | "too_slow"
  | "phone_moved"
  | "no_motion_data"
  | "incomplete";

// Screens.

type Tone = "info" | "good" | "warning" | "bad" | "quiet";
type Tag = { name: string; props: Record<string, unknown>; children: Part[] };
type Part = Tag | Element | string | null | undefined | false | Part[];
type Route = { screen: string; membership?: string; round?: string; task?: number };

interface Page {
  title: string;
  subtitle?: string;
  body: Part;
  footer?: Part;
  /** When it changes, the page starts afresh at its top, as a new screen does. */
  step?: string;
  /** The sensors to run while it is shown. */
  needs?: "position" | "motion";
}

/** `draw` gives null once there is nothing left to do here, and the screen closes. */
type View = { draw(): Page | null; leave?(): void };
