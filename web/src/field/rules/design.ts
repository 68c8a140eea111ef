/** What the bundle says of the study's design: its `codebook` and its `rules`. */

export type Value = string | number;
export type Values = Readonly<Record<string, Value>>;
export type Aapor = "I" | "P" | "R" | "NC" | "O" | "U" | "NE";

export const SCREENER = "screener";

export interface Coded {
  readonly code: string;
  readonly label: string;
  readonly aapor: Aapor;
}

export interface Stage {
  readonly name: string;
  readonly label: string;
  readonly after: string;
  readonly sample: string | null;
  readonly dispositions: readonly Coded[];
}

export interface Attribute {
  readonly name: string;
  readonly label: string;
  readonly stage: string;
  readonly choices: readonly string[];
  readonly unit: "person" | "household";
  readonly min: number;
  readonly max: number;
  readonly decimals: number;
  readonly required: boolean;
}

export interface Named {
  readonly name: string;
  readonly label: string | null;
}

type Texts = Readonly<Record<string, string>>;

export interface Translation {
  readonly language: string;
  readonly attributes: Texts;
  readonly choices: Readonly<Record<string, Texts>>;
  readonly stages: Texts;
  readonly dispositions: Readonly<Record<string, Texts>>;
  readonly contact_results: Texts;
  readonly subsamples: Texts;
  /** A bundle from an older server has none. */
  readonly sessions?: Texts;
}

export interface Codebook {
  /** The screener comes first. */
  readonly stages: readonly Stage[];
  readonly person_samples: readonly Named[];
  readonly household_subsamples: readonly Named[];
  readonly attributes: readonly Attribute[];
  readonly has_persons: boolean;
  readonly families: boolean;
  readonly contact_results: readonly Coded[];
  readonly translations: readonly Translation[];
}

/** The people whose attributes meet every condition. */
export interface Group {
  readonly where: Readonly<Record<string, string[] | { min: number; max: number }>>;
}

export interface Subsample {
  readonly name: string;
  readonly label: string;
  readonly stage: string;
  readonly session: string | null;
  readonly one_per_household: boolean;
  readonly in_each_family: boolean;
  readonly parts: readonly (Group & { groups: readonly number[]; chance: number })[];
}

export interface PersonSample extends Group {
  readonly name: string;
  readonly of: string | null;
  readonly households: string | null;
  readonly take: number | null;
}

/** Made by surveyops/fieldwork/device_rules.py. */
export interface Rules {
  readonly user: string;
  readonly role: "administrator" | "supervisor" | "interviewer";
  readonly time_zone: string;
  /** If not, each case is a person from a list. */
  readonly has_dwellings: boolean;
  /** The attribute that a date of birth gives. */
  readonly age: string | null;
  readonly adult_age: number;
  readonly attempts_before_proxy: number;
  /** If so, the screen must say so before it asks for a position. */
  readonly record_positions: boolean;
  /** The contact results that need an appointment. */
  readonly appointments: readonly string[];
  readonly in_each_family: boolean;
  /** The most members among whom a card can choose. */
  readonly most_rivals: number;
  readonly exclusions: readonly (Group & { label: string; member: boolean })[];
  readonly domains: readonly (Group & { name: string })[];
  readonly supplements: readonly (Group & { rate_of: string })[];
  readonly subsamples: readonly Subsample[];
  readonly person_samples: readonly PersonSample[];
}

export interface Design {
  readonly codebook: Codebook;
  readonly rules: Rules;
}

export const holds = (group: Group, values: Values): boolean =>
  Object.entries(group.where).every(([name, allowed]) => {
    const value = values[name];
    if (Array.isArray(allowed)) return typeof value === "string" && allowed.includes(value);
    return typeof value === "number" && allowed.min <= value && value <= allowed.max;
  });

export const attributesOf = (design: Design, stage: string): Attribute[] =>
  design.codebook.attributes.filter((each) => each.unit === "person" && each.stage === stage);

export const householdAttributes = (design: Design): Attribute[] =>
  design.codebook.attributes.filter((each) => each.unit === "household");
