// Compares a released type with today's, and gives the path of each member that would break a program.
// Assignability alone is not enough: it overlooks an optional member that is gone, and a method's narrowed parameter.

/** The role `R` is 'given' for props and arguments, which may only widen, and 'got' for results, which may only narrow. */
type Opposite<R> = R extends 'given' ? 'got' : 'given';

type IsSame<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Fits<Old, New, R> = (R extends 'given' ? [Old, New] : [New, Old]) extends [infer From, infer To]
  ? [From] extends [To]
    ? true
    : false
  : never;

type Call<Given extends unknown[], Got> = (...given: Given) => Got;
type Make<Given extends unknown[], Got> = new (...given: Given) => Got;

type InMembers<Old, New, R, Path extends string> = {
  [Key in keyof Old & string]-?: Key extends keyof New
    ? Breaks<Old[Key], New[Key], R, `${Path}.${Key}`>
    : `${Path}.${Key} is gone`;
}[keyof Old & string];

type InArguments<Old extends unknown[], New extends unknown[], R, Path extends string> = {
  [Index in keyof Old & `${number}`]: Index extends keyof New
    ? Breaks<Old[Index], New[Index], Opposite<R>, `${Path}(${Index})`>
    : `${Path}(${Index}) is gone`;
}[keyof Old & `${number}`];

type InCall<Old, New, R, Path extends string> = [Old, New] extends [
  Call<infer OldGiven, infer OldGot> | Make<infer OldGiven, infer OldGot>,
  Call<infer NewGiven, infer NewGot> | Make<infer NewGiven, infer NewGot>,
]
  ? InArguments<OldGiven, NewGiven, R, Path> | Breaks<OldGot, NewGot, R, `${Path}()`>
  : never;

type Inside<Old, New, R, Path extends string> = [Old, New] extends [Promise<infer A>, Promise<infer B>]
  ? Breaks<A, B, R, Path>
  : [Old, New] extends [readonly (infer A)[], readonly (infer B)[]]
    ? Breaks<A, B, R, `${Path}[]`>
    : InCall<Old, New, R, Path> | InMembers<Old, New, R, Path>;

/** A form of a union is kept if any of today's forms keeps all of it. */
type InForms<Old, New, R, Path extends string> = Old extends object
  ? (
      New extends object
        ? Fits<Old, New, R> extends true
          ? [Inside<Old, New, R, Path>]
          : never
        : never
    ) extends infer Each
    ? [Extract<Each, [never]>] extends [never]
      ? Each extends [infer Found]
        ? Found
        : never
      : never
    : never
  : never;

/** `never` if nothing breaks. Stopping at identical types keeps it out of the CDK's own. */
export type Breaks<Old, New, R, Path extends string> =
  IsSame<Old, New> extends true
    ? never
    : Fits<Old, New, R> extends true
      ? InForms<Old, New, R, Path>
      : `${Path} no longer fits` | InUnfit<NonNullable<Old>, NonNullable<New>, R, Path>;

/** Only to say where. */
type InUnfit<Old, New, R, Path extends string> = [Old, New] extends [object, object]
  ? Inside<Old, New, R, Path>
  : never;
