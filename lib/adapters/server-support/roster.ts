export interface Seated {
  /** Its index in the roster, which only the roster may set. */
  seat: number;
}

/**
 * An unordered collection for things that come and go by the thousand. A Set in its place is rebuilt
 * over and over, which shows in both the CPU time and the garbage collection of a busy server.
 */
export class Roster<Member extends Seated> {
  readonly members: Member[] = [];

  add(member: Member): void {
    member.seat = this.members.push(member) - 1;
  }

  remove(member: Member): void {
    const last = this.members.pop()!;
    if (last !== member) this.members[(last.seat = member.seat)] = last;
  }
}
