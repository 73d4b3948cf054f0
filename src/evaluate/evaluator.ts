import { abiOf } from '../layout/abi';
import { decodeInteger } from '../layout/decode';
import { fieldSpan, findField } from '../layout/members';
import { isScalar, type TypeLayout } from '../layout/types';
import { ANY_SCOPE, type Frame, type Variable } from '../snapshot/snapshot';
import { withoutCasts, type Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import { accessorValue } from './accessors';
import { applyUnary, combine, integerOf, literalInteger, type Integer } from './arithmetic';
import type { Assumptions, EvaluatorApi, Pointer } from './evaluator-api';
import { extentOfVariable, objectAt, type Extent } from './objects';
import { elementOf, memberOf, type Lvalue } from './lvalues';
import { extentOfPointer, originsOf } from './provenance';
import type { StopView } from './stop-view';
import { containerIn, iteratorIn, optionalValueIn, ownBufferOf, smartPointerIn, storageOf } from './standard-library';
import { symbolicValue } from './symbolic-values';
import { pointeeOf, typeSpelled } from './type-names';

const LONGEST_STRING = 65536;

/** Evaluates C expressions over a snapshot. The debugger never sees them, so nothing in the program is run. */
export class Evaluator<View extends StopView = StopView> implements EvaluatorApi {
  /** Inlined accessor calls. Without this cache, a chain such as `a.b().c()` takes exponential time. */
  private readonly accessors = new Map<Expr, Expr | undefined>();

  constructor(
    readonly stopView: View,
    readonly frame: Frame,
    readonly fn?: SourceFunction,
    readonly assumptions: Assumptions = {},
  ) {}

  with(frame: Frame, fn: SourceFunction | undefined, assumptions: Assumptions): Evaluator<View> {
    return new Evaluator(this.stopView, frame, fn, assumptions);
  }

  local(name: string): Variable | undefined {
    const lastLine = this.fn?.statementAt(this.frame.line ?? 0)?.lastLine ?? Infinity;
    return this.frame.variables?.find(
      (it) => it.name === name && ((it.line ?? 0) <= lastLine || it.storage === 'argument'),
    );
  }

  type(spelling: string): TypeLayout | undefined {
    // The debuggers do not look up template parameters, but they put the arguments into the function's name.
    const names = this.fn?.templateParameters ?? [];
    const values = names.length > 0 ? /\w<([^<>]*)>(\(|$)/.exec(this.frame.function)?.[1]?.split(', ') : [];
    const substituted = spelling.replace(/\w+/g, (word) =>
      names.includes(word) ? (values?.[names.indexOf(word)] ?? '?') : word,
    );
    return typeSpelled(this.stopView.reader, this.frame, substituted);
  }

  lvalue(expr: Expr): Lvalue | undefined {
    const lvalue = this.rawLvalue(expr);
    if (lvalue?.type?.kind !== 'reference') return lvalue;
    const referent = this.dereference(this.loadPointer(lvalue, expr), expr.text);
    return referent && { ...referent, trailing: false };
  }

  /**
   * Evaluates a pointer. `followed` says that `*` or `->` is applied to it, which also admits smart pointers and
   * optionals.
   */
  pointer(expr: Expr, followed = false): Pointer | undefined {
    const { reader } = this.stopView;
    const inlined = expr.kind === 'call' && this.inlined(expr);
    if (inlined) return this.pointer(inlined, followed);
    if (expr.kind === 'unary' && expr.operator === '&') {
      const object = this.lvalue(expr.operand);
      return object && { address: object.address, pointee: object.type, extent: object.extent, object };
    }
    if (expr.kind === 'cast' && !expr.type.endsWith('&')) {
      const [inner, type] = [this.pointer(expr.operand), this.type(expr.type)];
      // Arithmetic on a pointer that was cast to an integer counts in bytes.
      const pointee = type?.kind === 'int' ? this.type('char') : pointeeOf(reader, type);
      const literal =
        !inner && type?.kind === 'pointer' && expr.operand.kind === 'number' ? expr.operand.value : undefined;
      if (literal) return { address: literal, pointee, extent: () => undefined };
      if (!inner || (type && type.size < reader.snapshot.target.pointerSize)) return undefined;
      return {
        ...inner,
        pointee,
        byteView: Boolean(inner.byteView) || (Boolean(pointee?.char) && !inner.pointee?.char),
      };
    }
    if (expr.kind === 'update') return this.offset(this.pointer(expr.operand), this.biasOf(expr));
    if (expr.kind === 'conditional') {
      const condition = this.integer(expr.condition);
      return condition && this.pointer(condition.value === 0n ? expr.otherwise : expr.then);
    }
    if (expr.kind === 'binary') {
      if (!/^[-+]$/.test(expr.operator)) return undefined;
      const left = this.pointer(expr.left);
      const right = this.pointer(expr.right);
      if (left && right) return undefined;
      const distance = this.index(left ? expr.right : expr.left);
      return this.offset(
        left ?? (expr.operator === '+' ? right : undefined),
        distance !== undefined && expr.operator === '-' ? -distance : distance,
      );
    }
    const container = containerIn(expr);
    const own = this.lvalue(container ?? expr);
    const object = followed && !container ? optionalValueIn(reader, own) : undefined;
    if (object) return { address: object.address, pointee: object.type, extent: object.extent, object };
    const lvalue = container
      ? (storageOf(reader, own) ?? (own?.type?.kind === 'array' ? own : undefined))
      : (iteratorIn(reader, own) ?? (followed ? smartPointerIn(reader, own) : undefined) ?? own);
    if (lvalue?.type?.kind === 'array')
      return { address: lvalue.address, pointee: pointeeOf(reader, lvalue.type), extent: lvalue.extent };
    if (lvalue?.type?.kind !== 'pointer') return undefined;
    return lvalue === own ? this.loadPointer(lvalue, expr) : this.elementsOf(own, lvalue, (container ?? expr).text);
  }

  integer(expr: Expr): Integer | undefined {
    const { target } = this.stopView.reader.snapshot;
    const size = (value: number | undefined): Integer | undefined =>
      value === undefined ? undefined : integerOf(BigInt(value), { size: target.pointerSize });
    switch (expr.kind) {
      case 'number':
        return literalInteger(expr.value, /^-?\d/.test(expr.text) ? expr.text : '', abiOf(target).longSize);
      case 'sizeof':
        return size(
          expr.operand?.kind === 'string' ? expr.operand.value.length + 1 : this.sizeofType(expr)?.size || undefined,
        );
      case 'offsetof': {
        const type = this.type(expr.type);
        const found = type && findField(type, expr.member, this.stopView.reader.type);
        return size(found && found.ownerOffset + found.field.bitOffset / 8);
      }
      case 'call': {
        if (expr.callee === 'strlen' && expr.args[0]) return size(this.text(expr.args[0])?.length);
        const inlined = this.inlined(expr);
        return inlined && this.integer(inlined);
      }
      case 'cast': {
        const [operand, type] = [this.integer(expr.operand), this.type(expr.type)];
        return operand && type && isScalar(type) && type.kind !== 'float' ? integerOf(operand.value, type) : undefined;
      }
      case 'conditional': {
        const condition = this.integer(expr.condition);
        return condition && this.integer(condition.value === 0n ? expr.otherwise : expr.then);
      }
      case 'update': {
        const operand = this.integer(expr.operand);
        return (
          operand && integerOf(operand.value + this.biasOf(expr), { size: operand.bits / 8, signed: operand.signed })
        );
      }
      case 'binary':
        return this.binary(expr);
      case 'unary': {
        if (expr.operator === '*' || expr.operator === '&') break;
        const operand = this.integer(expr.operand);
        return operand && applyUnary(expr.operator, operand);
      }
      default:
    }
    const bound = expr.kind === 'name' ? this.assumptions.bindings?.get(expr.name) : undefined;
    const lvalue = bound ? undefined : this.lvalue(expr);
    if (lvalue) return /^(int|bool|enum)$/.test(lvalue.type?.kind ?? '') ? this.load(lvalue) : undefined;
    const constant =
      expr.kind === 'name' &&
      !bound &&
      !this.local(expr.name) &&
      this.stopView.reader.named('constant', this.frame, expr.name);
    return constant ? literalInteger(BigInt(constant), '', 4) : bound;
  }

  /** The string that an expression points to, with one character for each byte. */
  text(expr: Expr): string | undefined {
    const bare = withoutCasts(expr);
    if (bare.kind === 'string') return bare.value.split('\0')[0];
    const address = this.assumptions.localsOnly || this.stopView.symbolic ? undefined : this.pointer(expr)?.address;
    // An optimiser drops a pointer to a literal, and the literal with it.
    const variable =
      !address && bare.kind === 'name' && this.assumptions.midStatement ? this.local(bare.name) : undefined;
    const [origin, other] =
      variable && this.stopView.reader.type(variable.type)?.kind === 'pointer' ? originsOf(this, variable) : [];
    if (origin?.expr.kind === 'string' && !origin.advanced && !other) return this.text(origin.expr);
    const bytes = address ? this.stopView.reader.cString(address, LONGEST_STRING) : undefined;
    return bytes && Buffer.from(bytes).toString('latin1');
  }

  /** The type that a `sizeof` measures. */
  sizeofType(expr: Extract<Expr, { kind: 'sizeof' }>): TypeLayout | undefined {
    const typesOnly = this.with(this.frame, this.fn, { isUnsettled: () => true, localsOnly: true });
    const lvalue = expr.operand && typesOnly.lvalue(expr.operand);
    return lvalue ? lvalue.type : expr.type === undefined || this.local(expr.type) ? undefined : this.type(expr.type);
  }

  dereference(pointer: Pointer | undefined, name: string): Lvalue | undefined {
    if (!pointer) return undefined;
    if (pointer.object && pointer.object.type === pointer.pointee) return pointer.object;
    return {
      name,
      address: pointer.address,
      type: pointer.pointee,
      extent: pointer.extent,
      indirect: true,
      trailing: true,
      extentIsFinal: false,
    };
  }

  /** The pointer that a subscript or `*` stores through. */
  dereferencedPointer(expr: Expr): Pointer | undefined {
    if (expr.kind === 'unary' && expr.operator === '*') return this.pointer(expr.operand, true);
    return expr.kind === 'index' ? this.offset(this.pointer(expr.base), this.index(expr.index)) : undefined;
  }

  private inlined(expr: Expr): Expr | undefined {
    if (!this.accessors.has(expr)) this.accessors.set(expr, accessorValue(this, expr));
    return this.accessors.get(expr);
  }

  /** What to add to the operand of a `++` or `--`, as it is now, to get the expression's value. */
  private biasOf({ bias, text }: Extract<Expr, { kind: 'update' }>): bigint {
    return BigInt(bias - (this.assumptions.incrementsDone ? bias || (text.endsWith('++') ? 1 : -1) : 0));
  }

  private index(expr: Expr): bigint | undefined {
    if (this.assumptions.withoutIndexes && expr.kind !== 'number') return undefined;
    const value = this.integer(expr)?.value;
    return value === undefined ? undefined : BigInt.asIntN(this.stopView.reader.snapshot.target.pointerSize * 8, value);
  }

  private binary({ operator, left, right }: Extract<Expr, { kind: 'binary' }>): Integer | undefined {
    const [first, second] = [this.integer(left), this.integer(right)];
    if (first && second) return combine(operator, first, second);
    const [end, start] = operator === '-' && !first && !second ? [this.pointer(left), this.pointer(right)] : [];
    if (end?.address === undefined || start?.address === undefined || !end.pointee?.size) return undefined;
    if (this.stopView.symbolic && end.extent()?.address !== (start.extent()?.address ?? 0n)) return undefined;
    return integerOf((end.address - start.address) / BigInt(end.pointee.size), { size: 8, signed: true });
  }

  private offset(pointer: Pointer | undefined, count: bigint | undefined): Pointer | undefined {
    if (!pointer || count === 0n) return pointer;
    const step = pointer.pointee?.kind === 'void' ? 1 : pointer.pointee?.size;
    const known = pointer.address !== undefined && count !== undefined && step;
    return {
      ...pointer,
      address: known ? (pointer.address ?? 0n) + count * BigInt(step) : undefined,
      object: undefined,
      moved: true,
    };
  }

  private rawLvalue(expr: Expr): Lvalue | undefined {
    const inlined = this.inlined(expr);
    if (inlined) return this.lvalue(inlined);
    switch (expr.kind) {
      case 'name':
        return this.named(expr.name);
      case 'member': {
        const base = expr.arrow
          ? this.dereference(this.pointer(expr.base, true), `*${expr.base.text}`)
          : this.lvalue(expr.base);
        const prefix = base?.indirect ? expr.text.slice(0, -expr.name.length) : (base?.name ?? '');
        const member = base && memberOf(this.stopView.reader, base, expr.name, expr.text, prefix);
        const shared = member ? undefined : this.staticMember(base?.type, expr.name);
        return shared ? this.lvalueOfVariable(shared, expr.text) : member;
      }
      case 'index': {
        const base = this.lvalue(expr.base);
        const array = storageOf(this.stopView.reader, base) ?? base;
        if (array?.type?.kind === 'array')
          return elementOf(this.stopView.reader, array, this.index(expr.index), expr.text);
        if (!array || array === base) return this.dereference(this.dereferencedPointer(expr), expr.text);
        const elements = this.elementsOf(base, array, expr.base.text);
        return this.dereference(this.offset(elements, this.index(expr.index)), expr.text);
      }
      case 'unary':
        return this.dereference(this.dereferencedPointer(expr), expr.text);
      case 'cast': {
        const lvalue = expr.type.endsWith('&') ? this.lvalue(expr.operand) : undefined;
        return lvalue && { ...lvalue, type: pointeeOf(this.stopView.reader, this.type(expr.type)) };
      }
      default:
        return undefined;
    }
  }

  private named(name: string): Lvalue | undefined {
    const local = this.local(name);
    const object = local ? undefined : (this.local('this') ?? this.local('self'));
    if (object) {
      const self = this.dereference(
        this.pointer({ kind: 'name', name: object.name, text: object.name }),
        `*${object.name}`,
      );
      // Without the class's layout, the name may be a member that hides a global.
      if (!self?.type) return undefined;
      if (findField(self.type, name, this.stopView.reader.type))
        return memberOf(this.stopView.reader, { ...self, trailing: false }, name, name, '');
    }
    const variable = local ?? this.global(name);
    return variable && this.lvalueOfVariable(variable, name, local && this.frame);
  }

  private global(name: string): Variable | undefined {
    const { reader } = this.stopView;
    const visible = reader.named('global', this.frame, name);
    const searched = visible === null && this.assumptions.anyScope;
    return (searched ? reader.named('global', this.frame, ANY_SCOPE + name) : visible) ?? undefined;
  }

  /** A static member is a global in the scope of its class, which may be a base class. */
  private staticMember(type: TypeLayout | undefined, name: string): Variable | undefined {
    if (!this.assumptions.anyScope || type?.kind !== 'struct') return undefined;
    const own = (type.aliases?.at(-1) ?? type.name).replace(/^((const|volatile|struct|class) )+/, '');
    const bases = (type.fields ?? []).filter(({ base }) => base).map((it) => this.stopView.reader.type(it.type));
    return this.global(`${own}::${name}`) ?? bases.map((base) => this.staticMember(base, name)).find(Boolean);
  }

  private lvalueOfVariable(variable: Variable, name: string, frame?: Frame): Lvalue {
    const extent = (): Extent | undefined => extentOfVariable(this.stopView.reader, variable, frame);
    const type = this.stopView.reader.type(variable.type);
    const value = this.assumptions.midStatement ? variable.value : undefined;
    return {
      name,
      address: variable.address,
      value,
      type,
      extent,
      indirect: false,
      trailing: false,
      extentIsFinal: false,
    };
  }

  private load(lvalue: Lvalue): Integer | undefined {
    const { address, type, field, value } = lvalue;
    const root = /^[\p{L}\p{N}_$]*/u.exec(lvalue.name)?.[0] ?? '';
    if (this.stopView.symbolic) {
      const symbolic = this.assumptions.isUnsettled?.(root)
        ? undefined
        : symbolicValue(this, lvalue, this.stopView.symbolic);
      return symbolic === undefined || !type
        ? undefined
        : integerOf(symbolic, type.kind === 'pointer' || type.kind === 'reference' ? { size: 8 } : type);
    }
    const onStack = !lvalue.indirect && this.local(root)?.storage !== 'static' && this.local(root) !== undefined;
    if (value !== undefined && type && !this.assumptions.isUnsettled?.(root)) return integerOf(value, type);
    if (address === undefined || !type || (this.assumptions.localsOnly && !onStack)) return undefined;
    if (this.assumptions.isUnsettled?.(root) || this.stopView.position(this.frame).inPrologue) return undefined;
    if ((field || !onStack) && this.assumptions.mayChange?.(field?.name ?? root)) return undefined;
    // A read of a device register can have side effects.
    if (lvalue.indirect && (type.volatile || (!this.stopView.readsAreSafe && !objectAt(this.stopView, address, ''))))
      return undefined;
    const bytes = this.stopView.reader.bytes({ address, size: field ? fieldSpan(field, type).size : type.size });
    return bytes && integerOf(decodeInteger(type, bytes, this.stopView.reader.snapshot.target.byteOrder, field), type);
  }

  /** Loads the data pointer of a standard container or smart pointer. */
  private elementsOf(container: Lvalue | undefined, storage: Lvalue, text: string): Pointer {
    const pointer = this.loadPointer(storage, { kind: 'unknown', text });
    return {
      ...pointer,
      extent: () => ownBufferOf(this.stopView.reader, container, pointer.address) ?? pointer.extent(),
    };
  }

  private loadPointer(lvalue: Lvalue, expr: Expr): Pointer {
    const address = this.load(lvalue)?.value;
    const variable = expr.kind === 'name' ? this.local(expr.name) : undefined;
    let memo: { extent: Extent | undefined } | undefined;
    const extent = (): Extent | undefined =>
      (memo ??= { extent: extentOfPointer(this, variable, address, expr.text) }).extent;
    return { address, pointee: pointeeOf(this.stopView.reader, lvalue.type), extent };
  }
}
