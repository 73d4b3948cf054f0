import type { DescribedObject, ObjectQueries, TypedAddress } from '../../debugger/capture/object-queries';
import type { Dialect } from '../../debugger/dialects/dialect';
import type { StopView } from '../../evaluate/stop-view';
import { storageOf } from '../../evaluate/standard-library';
import { pointeeOf } from '../../evaluate/type-names';
import { hexAddress } from '../../layout/bytes';
import { bareNames, isRecord, type Field, type TypeId, type TypeLayout } from '../../layout/types';
import { contains, type Frame, type Snapshot } from '../../snapshot/snapshot';
import type { Analyser } from '../analyser';
import { elementName, pointeeName, type Name } from './names';
import { extended, type Route } from './route';

/** The object that a row of Variables or Watch shows. */
export interface RowObject {
  name: Name;
  type: TypeLayout;
  /** Absent when it is not in memory, and `absence` then says why. */
  address?: bigint;
  absence?: string;
  /** The value of a pointer that is not in memory itself, as when it is in a register. */
  value?: bigint;
  field?: Field;
  /** The row is a reference, and this is its referent. */
  referred?: boolean;
  /** For a base class: the outermost object, whose members may hide the base's. */
  derived?: RowObject;
  /** The rows under it are its real members, whatever a formatter makes of it. */
  raw?: boolean;
  /**
   * The row is a base class whose offset is not known, because the layout has its members merged into the derived
   * class.
   */
  flattened?: boolean;
  /** Why the row itself cannot be asked about, though the rows under it can. */
  refusal?: string;
  /** How a second run can find the object. It is computed on demand, since it may need a search of memory. */
  route: () => Promise<Route | undefined>;
}

/** A row that stands for no bytes, or whose bytes were not found. */
export class RowError extends Error {}

/** The most bytes that a container's node may have before its element. */
const NODE_HEAD_BYTES = 256;
const UNBOUNDED = { name: '', extent: () => undefined, indirect: false, trailing: false, extentIsFinal: false };

/** A type's name as it is compared with a row's: adapters differ in spaces and qualifiers. */
export function comparable(typeName: string): string {
  return typeName.replace(/\b(const|volatile|struct|class|union)\b|\b__(1|cxx11)::|[\s*&]/g, '');
}

/** Goes from an object to its members, elements and pointees, in one frame of a paused program. */
export class ObjectWalker {
  constructor(
    private readonly analyser: Analyser,
    readonly snapshot: Snapshot,
    readonly frame: Frame,
    readonly queries?: ObjectQueries,
    readonly dialect?: Dialect,
  ) {}

  read<Result>(analyse: (stopView: StopView) => Result): Promise<Result> {
    return this.analyser.settle(this.snapshot, analyse);
  }

  /** A part that lies at a fixed distance from the whole's start. */
  part(whole: RowObject, offset: number, name: Name, type: TypeLayout, field?: Field): RowObject {
    const address = whole.address === undefined ? undefined : whole.address + BigInt(offset);
    const route = (): Promise<Route | undefined> => whole.route().then((it) => it && extended(it, [offset]));
    return { name, type, field, address, absence: whole.absence, route };
  }

  async pointee(pointer: RowObject, name = pointeeName(pointer.name)): Promise<RowObject> {
    const [type, address] = await this.read(
      ({ reader }) =>
        [
          pointeeOf(reader, pointer.type),
          pointer.address === undefined ? pointer.value : reader.pointerAt(pointer.address),
        ] as const,
    );
    if (address === undefined && pointer.absence) throw new RowError(`${pointer.name.text} ${pointer.absence}.`);
    if (!address)
      throw new RowError(`${pointer.name.text} ${address === 0n ? 'is a null pointer' : 'cannot be read'}.`);
    if (!type) throw new RowError(`The type of ${name.text} is not known.`);
    if (type.kind === 'function') throw new RowError(`${name.text} is a function, not data.`);
    return { name, type, address, route: () => pointer.route().then((it) => it && extended(it, [0, 0])) };
  }

  /**
   * The array or the pointer inside a vector, a string, a std::array or a smart pointer. Any other object is returned
   * as it is.
   */
  async storage(whole: RowObject): Promise<RowObject> {
    const place = { ...UNBOUNDED, type: whole.type, address: 0n };
    const { type, address } = (await this.read(({ reader }) => storageOf(reader, place))) ?? {};
    return type ? this.part(whole, Number(address), whole.name, type) : whole;
  }

  /** Undefined unless the elements lie side by side. */
  async element(whole: RowObject, index: number): Promise<RowObject | undefined> {
    const storage = await this.storage(whole);
    const type = await this.read(({ reader }) => pointeeOf(reader, storage.type));
    if (!type?.size) return undefined;
    const first = storage.type.kind === 'array' ? storage : await this.pointee(storage);
    return this.part(first, index * type.size, elementName(whole.name, index), type);
  }

  /** A reference's row shows what it refers to, and an adapter may show that as its derived class. */
  async asShown(given: RowObject, shownType: string | undefined): Promise<RowObject> {
    const isReference = given.type.kind === 'reference';
    const object = isReference ? { ...(await this.pointee(given, given.name)), referred: true } : given;
    const isShown = (type: TypeLayout): boolean =>
      bareNames(type).some((it) => comparable(it) === comparable(shownType ?? ''));
    if (!shownType || !isRecord(object.type) || isShown(object.type) || object.derived) return object;
    const whole = await this.dynamicObject(object);
    return whole && isShown(whole.type) ? whole : object;
  }

  private async dynamicObject(object: RowObject): Promise<RowObject | undefined> {
    const typed = this.typed(object);
    // An object that is not constructed yet has no class, and the debugger may fail on it.
    const found = typed && (await this.queries?.dynamicObject(typed).catch(() => undefined));
    const type = await this.read(({ reader }) => reader.type(found?.type));
    if (!typed || !type || found?.address === undefined) return undefined;
    return {
      ...this.part(object, Number(found.address - typed.address), object.name, type),
      referred: object.referred,
    };
  }

  /**
   * The object for a child that the debugger found in a container or a class. `position` is its index among the
   * elements.
   */
  async found(
    whole: RowObject,
    child: DescribedObject,
    name: (type: TypeLayout) => Name,
    position = 0,
  ): Promise<RowObject> {
    const known = await this.read(({ reader }) => reader.type(child.type));
    const type = known ?? { name: '', kind: 'opaque', size: 0 };
    const { address, value } = child;
    const reach = position * type.size + NODE_HEAD_BYTES;
    if (address !== undefined)
      return { name: name(type), type, address, route: () => this.routeTo(whole, address, reach) };
    const absence = "is not in memory: the debugger's formatter computes it";
    const route = async (): Promise<Route | undefined> => {
      const toPointee = value === undefined ? undefined : await this.routeTo(whole, value, reach);
      // The last pointer on the route has the computed pointer's value, so the route can end at it.
      return toPointee?.offsets.at(-1) === 0 && toPointee.offsets.length > 1
        ? { ...toPointee, offsets: toPointee.offsets.slice(0, -1) }
        : undefined;
    };
    return { name: name(type), type, value, absence, route };
  }

  /** The object's address and type id for a request to the probe. Undefined if the probe does not know the type. */
  typed({ address, type }: RowObject): TypedAddress | undefined {
    const id = this.idOf(type);
    return address === undefined || !/^t\d+$/.test(id) ? undefined : { address, type: id };
  }

  /** A type's id. A type that was synthesised here is added to the program's, so that other types can refer to it. */
  idOf(type: TypeLayout): TypeId {
    const types = this.snapshot.program.type;
    const [id = `made ${types.size}`] =
      [...types].find(([, it]) => it === type || (it?.fields && it.fields === type.fields)) ?? [];
    if (!types.has(id)) types.set(id, type);
    return id;
  }

  private async routeTo(whole: RowObject, target: bigint, reach: number): Promise<Route | undefined> {
    const range = { address: whole.address ?? 0n, size: whole.type.size };
    const isInside = contains(range, target);
    const global = isInside ? undefined : await this.globalAround(target);
    if (global) return global;
    const offsets = isInside
      ? [Number(target - range.address)]
      : await this.queries?.pointerChain(range, target, reach);
    const toWhole = await whole.route();
    return toWhole && offsets ? extended(toWhole, offsets) : undefined;
  }

  private globalAround(target: bigint): Promise<Route | undefined> {
    return this.read(({ reader }) => {
      const { name, address } = reader.fact('staticAt', hexAddress(target)) ?? {};
      if (!name || address === undefined || reader.named('global', this.frame, name)?.address !== address)
        return undefined;
      return { start: { global: name }, offsets: [Number(target - address)] };
    });
  }
}
