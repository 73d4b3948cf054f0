import type { MemoryObject } from '../../evaluate/objects';
import type { StopView } from '../../evaluate/stop-view';
import { hexAddress, hexBytes, readUnsigned } from '../../layout/bytes';
import { formatValue, type DecodeOptions } from '../../layout/decode';
import type { Field, TypeLayout } from '../../layout/types';
import type { Reader } from '../../snapshot/reader';
import type { Frame } from '../../snapshot/snapshot';
import type { Finding } from '../finding';

const VALUE_BYTES = 64;

/** The file, line and function at which a finding in this frame is reported. */
export function findingLocation(stopView: StopView, frame: Frame): Pick<Finding, 'file' | 'line' | 'function'> {
  const [variant] = stopView.position(frame).variants;
  return {
    file: stopView.sources.localPath(frame.file ?? ''),
    // Compilers differ on which line of a long statement makes the call.
    line: variant?.statement?.firstLine ?? frame.line ?? 0,
    function: variant?.fn.signature.name || frame.function,
  };
}

/** An object's value as text, or `?` when it cannot be read. */
export function valueOf(
  reader: Reader,
  { address, size, type, field }: Pick<MemoryObject, 'address' | 'size' | 'type' | 'field'>,
): string {
  const bytes = reader.bytes({ address, size: Math.min(size, VALUE_BYTES) });
  return bytes ? formatBytes(bytes, reader.decoding, type, field) : '?';
}

/** Formats bytes by their type. Without one, as for a frame slot, they are shown in hexadecimal. */
export function formatBytes(bytes: Uint8Array, decoding: DecodeOptions, type?: TypeLayout, field?: Field): string {
  if (type) return formatValue(type, bytes.subarray(0, VALUE_BYTES), decoding, field);
  return bytes.length <= 8 ? hexAddress(readUnsigned(bytes, decoding.order)) : hexBytes(bytes, 16);
}
