type Identical<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Callable = (...args: never) => unknown;
type KeyOfAny<Union> = Union extends object ? keyof Union : never;
type FieldOfAny<Union, Key> = Union extends object ? Union[Key & keyof Union] : never;
type ItemOfAny<Union> = Union extends readonly (infer Item)[] ? Item : never;
type Signature<Union> = Union extends (...args: infer Args) => infer Result
  ? { first: Args[0]; second: Args[1]; third: Args[2]; result: Awaited<Result> }
  : never;

/**
 * The paths of the fields, methods and union members that `Before` has and `Now` lacks, six levels deep.
 * Assignability would not do: it misses a lost optional field, and refuses a union that has grown.
 */
export type Lost<Before, Now, Path extends string, Depth extends 0[] = []> = Depth['length'] extends 6
  ? never
  : Identical<Before, Now> extends true
    ? never
    : LostOfEach<Before, Now, Path, [...Depth, 0]>;

type LostOfEach<Before, Now, Path extends string, Depth extends 0[]> = Before extends Callable
  ? Lost<Signature<Before>, Signature<Now>, `${Path}()`, Depth>
  : Before extends readonly (infer Item)[]
    ? Lost<Item, ItemOfAny<Now>, `${Path}[]`, Depth>
    : Before extends object
      ? LostFields<Before, Counterpart<Before, Now>, Path, Depth>
      : [Before] extends [Now]
        ? never
        : Path;

/** In a union that is told apart by `type`, only the member of the same type counts. */
type Counterpart<Before, Now> = Before extends { type: infer Tag }
  ? Now extends { type: infer Other }
    ? [Tag & Other] extends [never]
      ? never
      : Now
    : never
  : Now;

type LostFields<Before, Now, Path extends string, Depth extends 0[]> = {
  [Key in keyof Before & string]: Key extends KeyOfAny<Now>
    ? Lost<Before[Key], FieldOfAny<Now, Key>, `${Path}.${Key}`, Depth>
    : `${Path}.${Key}`;
}[keyof Before & string];
