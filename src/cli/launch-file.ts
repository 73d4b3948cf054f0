import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { readBytes } from '../common/files';
import { isObject, parseJson } from '../common/json';
import { decodeText } from '../common/text';
import { forThisSystem, isNative, type Configuration } from '../runner/launch/launch-config';

export interface LaunchFile {
  configuration: Configuration;
  /** The workspace's folder and its settings, for variables. */
  folder: string;
  settings: Record<string, unknown>;
}

function readJson(file: string): Record<string, unknown> {
  const json = parseJson(decodeText(readBytes(file)).text, file);
  if (!isObject(json)) throw new Error(`${file} needs an object, in braces, at its top level.`);
  return json;
}

/** Reads a launch.json, a workspace file or a lone configuration. By default it takes the first that starts a native program. */
export function readLaunch(file: string, wanted: string | undefined): LaunchFile {
  const json = readJson(file);
  const listed = json.configurations ?? (isObject(json.launch) ? json.launch.configurations : undefined) ?? [json];
  if (!Array.isArray(listed)) throw new Error(`${file}: "configurations" needs a list, in square brackets.`);
  const all = listed.filter(isObject).map(forThisSystem);
  const launches = all.filter(({ request }) => request !== 'attach');
  const configuration =
    wanted === undefined
      ? (launches.find(isNative) ?? launches.find(({ type }) => type === undefined))
      : all.find(({ name }) => name === wanted);
  if (!configuration) {
    const which = wanted === undefined ? 'for a native program' : `named "${wanted}"`;
    const labelOf = ({ name, type, request }: Configuration): string =>
      wanted === undefined
        ? `${String(name)} (${request === 'attach' ? 'attach' : `type ${JSON.stringify(type)}`})`
        : String(name);
    const others = all.length > 0 ? ` It has: ${all.map(labelOf).join(', ')}.` : '';
    throw new Error(`${file} has no launch configuration ${which}.${others}`);
  }
  const home = dirname(resolve(file));
  const folder = basename(home) === '.vscode' ? dirname(home) : home;
  const path = join(folder, '.vscode', 'settings.json');
  const hasSettings = JSON.stringify(configuration).includes('${config:') && existsSync(path);
  return {
    configuration,
    folder,
    settings: { ...(isObject(json.settings) && json.settings), ...(hasSettings && readJson(path)) },
  };
}
