# Check a proposed step in integers, and only then apply it. docs/proofs.md defines the steps.
#
# A rule cannot change a case in any other way. Only an added row is taken on trust, and then the
# engine confirms the refutation with another search.

from libc.math cimport ceil
from libc.stdint cimport INT64_MAX, int64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from kcenter_core._engine.cover.node cimport Listing, StoredCase, StoredRow, make_row, start_case
from kcenter_core.case cimport CUT, DOMINATED, FORCED, IMPLIED, OFFER, PART, ROW, SPLIT, WEIGH
from kcenter_core.quotas cimport Quotas
from kcenter_core.setcover.model cimport add_pair, copy
from kcenter_core.setcover.weighing cimport exceeds_capacity, spared_weight
from kcenter_core.strategy cimport Span, Term


cdef enum End:
    GOES_ON
    CLOSED
    COVERED
    BRANCHED
    FELL_APART
    STUCK  # no rule splits it


cdef inline int reject(const char* fault, int a=0, int b=0, int c=0) except -1 with gil:
    raise ValueError(fault.decode().format(a, b, c))


# The rules' view of a case, with the steps that change it.
cdef cppclass Checker(Listing):
    End end
    vector[StoredCase] others  # the sibling, or the parts that fell off
    int n_changes
    bint wants_steps
    vector[int] split_sets     # their numbers, once it has branched
    vector[int] steps          # as in a certificate
    vector[int] noted          # the operands of the step at hand, by their numbers
    vector[int64_t] loads      # of the last sum of rows, by set

    inline int apply(int kind, vector[int]& operands) except -1 nogil:
        """Steps after one that ends the case are passed over, but parts may follow one another."""
        cdef vector[int] sets
        if this.end != GOES_ON and not (this.end == FELL_APART and kind == PART):
            return 0
        if kind == IMPLIED:
            return this.imply(operands)
        if kind == DOMINATED:
            return this.dominate(operands)
        if kind == FORCED:
            return this.force(operands)
        if kind == CUT:
            return this.cut(operands)
        if kind == WEIGH:
            return this.weigh(operands)
        if kind == ROW:
            return this.add_row(operands)
        if kind != SPLIT and kind != PART and kind != OFFER:
            reject("there is no such kind")
        copy(sets, operands)
        this.require_live_sets(sets)
        if kind == SPLIT:
            return this.split(sets)
        return this.part(sets) if kind == PART else this.offer(sets)

    inline int settle() except -1 nogil:
        """On fresh lists: end the case if it plainly has no cover, or nothing left to cover."""
        cdef vector[int] lost  # the rows that nothing can cover, each with a weight
        cdef int64_t spare = this.outliers
        cdef int row, least
        if not this.quotas.are_kept(this.budget):
            return this.weigh(lost)
        for row in range(this.n_rows):
            least = 1
            if row < this.n_plain and not this.sizes[row]:
                least = this.needs[row]
            if this.length_of(row) >= least and this.budget:
                continue
            if not this.sizes[row]:
                lost.clear()
            add_pair(lost, row, 1 if this.has_sides() else this.budget + 1)
            spare -= this.sizes[row]
            if not this.sizes[row] or spare < 0:
                return this.weigh(lost)
        if this.n_plain == <int>lost.size() // 2:
            this.end = COVERED
        return 0

    inline int imply(vector[int]& pairs) except -1 nogil:
        cdef StoredRow* rows = this.node.rows.data()
        cdef int i, row, by, each
        this.require_no_outliers()
        for i in range(count_pairs(pairs.size())):
            row, by = pairs[2 * i], pairs[2 * i + 1]
            this.require_plain_row(row)
            this.require_plain_row(by)
            if row == by:
                reject("row {} cannot imply itself", row)
            if rows[by].need < rows[row].need:
                reject("row {} needs more sets than the other", row)
            each = this.lacking(
                this.sets_of[by], this.has_set, this.sets_of[row].begin(), this.sets_of[row].size()
            )
            if each >= 0:
                reject("set {} is in row {}, and not in row {}", each, by, row)
            add_pair(this.noted, rows[row].number, rows[by].number)
            this.weights[by] += this.weights[row]
            if rows[by].sample < 0:
                rows[by].sample = rows[row].sample
            this.drop_row(row)
        return 0 if pairs.empty() else this.note(IMPLIED)

    inline int dominate(vector[int]& pairs) except -1 nogil:
        """With sides, a run of pairs may name several heirs of one set."""
        cdef vector[int] heirs
        cdef int i, each, by, row, n_covered
        if not this.has_sides():
            this.require_no_outliers()
        cdef int n_pairs = count_pairs(pairs.size())
        for i in range(n_pairs):
            each, by = pairs[2 * i], pairs[2 * i + 1]
            this.require_live_set(each)
            this.require_live_set(by)
            n_covered = 0 if each == by else this.rows_of[by].size()
            row = this.lacking(
                this.rows_of[each], this.has_row, this.rows_of[by].begin(), n_covered
            )
            if row >= 0:
                reject("set {} cannot stand in for set {} in row {}", by, each, row)
            add_pair(this.noted, this.node.sets[each].number, this.node.sets[by].number)
            if this.has_sides():
                heirs.push_back(by)
                if i + 1 < n_pairs and pairs[2 * i + 2] == each:
                    continue
                this.require_heirs(each, heirs)
                heirs.clear()
            this.amounts[by] += this.amounts[each]
            this.drop_set(each)
        return 0 if pairs.empty() else this.note(DOMINATED)

    inline int require_heirs(int each, vector[int]& heirs) except -1 nogil:
        cdef int heir, row
        this.require_live_sets(heirs)
        for heir in heirs:
            if this.groups[heir] != this.groups[each]:
                reject("set {} is in another group", heir)
        for row in this.rows_of[each]:
            if this.has_row[row] and <size_t>this.node.rows[row].need > heirs.size():
                reject("row {} needs more sets than stand in", row)
        return 0

    inline int force(vector[int]& rows) except -1 nogil:
        cdef int row, each, n_live
        if not this.has_sides():
            this.require_no_outliers()
        for row in rows:
            this.require_plain_row(row)
            n_live = 0
            for each in this.sets_of[row]:
                n_live += this.has_set[each]
            if n_live != this.node.rows[row].need:
                reject("row {} has {} sets", row, n_live)
            if this.sizes[row]:
                reject("row {} may be an outlier", row)
            this.noted.push_back(this.node.rows[row].number)
            for each in this.sets_of[row]:
                if this.has_set[each]:
                    this.node.taken.push_back(this.node.sets[each].number)
                    this.node.budget -= 1
                    this.grant(each)
                    if this.has_sides():
                        this.node.quotas.take(this.groups[each])
        return 0 if rows.empty() else this.note(FORCED)

    inline int64_t add_up(const int* pairs, size_t size) except -1 nogil:
        """Sum these rows, times their weights, into `loads`. Returns the need of the sum."""
        cdef int64_t weight, total = 0, all_weights = 0
        cdef int i, row, need
        cdef Term term
        this.loads.assign(this.n_sets, 0)
        cdef int64_t* loads = this.loads.data()
        for i in range(count_pairs(size)):
            row, weight = pairs[2 * i], pairs[2 * i + 1]
            this.require_live_row(row)
            if weight < 0:
                reject("row {} has a negative weight", row)
            all_weights += weight
            if all_weights >= 1LL << 42:
                reject("its weights are too large")
            need = max(this.node.rows[row].need, 0)
            for term in this.terms(row):
                loads[term.index] += weight * min(term.factor, need)
            total += weight * need
            this.work += this.length_of(row)
            add_pair(this.noted, this.node.rows[row].number, weight)
        for i in range(this.n_sets):
            loads[i] *= this.has_set[i]
        this.spend(this.n_sets)
        return total

    inline int cut(vector[int]& operands) except -1 nogil:
        cdef StoredRow row
        cdef int each, factor
        this.require_no_outliers()
        if operands.empty() or operands[0] < 1:
            reject("its divisor is not positive")
        cdef int64_t divisor = operands[0]
        this.noted.push_back(divisor)
        cdef int64_t total = this.add_up(operands.data() + 1, operands.size() - 1)
        if total >= divisor << 20:
            reject("its need would be 2^20 or more")
        make_row(this.node, &row)
        row.is_cut, row.need = True, (total + divisor - 1) // divisor
        for each in range(this.n_sets):
            if this.loads[each]:
                factor = (this.loads[each] + divisor - 1) // divisor
                row.terms.get().push_back(Term(this.node.sets[each].number, factor))
        this.node.rows.push_back(row)
        this.is_stale = True
        this.work += 10 * row.terms.get().size()
        return this.note(CUT)

    inline int add_row(vector[int]& operands) except -1 nogil:
        cdef vector[int64_t] factors = vector[int64_t](this.n_sets)
        cdef StoredRow row
        cdef int i, each, factor
        this.require_no_outliers()
        if operands.empty() or not 0 < operands[0] < 1 << 20:
            reject("its need is not from 1 to below 2^20")
        for i in range(count_pairs(operands.size() - 1)):
            each = operands[1 + 2 * i]
            this.require_live_set(each)
            if operands[2 + 2 * i] < 0:
                reject("set {} has a negative factor", each)
            factors[each] += operands[2 + 2 * i]
        make_row(this.node, &row)
        row.is_cut, row.need = True, operands[0]
        for each in range(this.n_sets):
            factor = min(factors[each], <int64_t>row.need)
            if factor:
                row.terms.get().push_back(Term(this.node.sets[each].number, factor))
        this.node.rows.push_back(row)
        this.is_stale = True
        this.n_changes += 1
        return 0

    inline int weigh(vector[int]& pairs) except -1 nogil:
        cdef int64_t total = this.add_up(pairs.data(), pairs.size())
        cdef vector[int] light
        cdef int each, clock = this.node.clock
        if this.outliers:
            total -= this.spared(pairs)
        if this.is_too_heavy(total, light):
            this.end = CLOSED
        for each in light:
            if this.has_set[each]:
                this.drop_set(each)
        if this.end == CLOSED or this.node.clock > clock:
            return this.note(WEIGH)
        this.noted.clear()
        return 0

    inline int64_t spared(vector[int]& pairs) except -1 nogil:
        """The weight that the outliers can take with them."""
        cdef vector[int64_t] weights = vector[int64_t](this.n_rows)
        cdef double price
        cdef int i, row
        for i in range(<int>pairs.size() // 2):
            row = pairs[2 * i]
            weights[row] += <int64_t>pairs[2 * i + 1] * this.node.rows[row].need
        return spared_weight(weights, this.sizes, this.outliers, &price)

    inline int is_too_heavy(int64_t total, vector[int]& light) except -1 nogil:
        cdef int budget = this.node.budget
        cdef int64_t load, most
        if this.has_sides():
            if not this.node.quotas.are_kept(budget):
                return True
            most = INT64_MAX // 2 // (min(budget, this.n_sets) + 1)
            for load in this.loads:
                if load >= most:
                    reject("its weights are too large")
        return exceeds_capacity(total, this.loads, budget, this.node.quotas, this.groups, light)

    inline int split(vector[int]& sets) except -1 nogil:
        """The node becomes the child in which one of the sets is chosen. A split that would leave
        a child as it was is passed over."""
        cdef int row
        for row in range(this.n_plain):
            if this.has_row[row] and not this.sizes[row] and this.sets_of[row].size():
                if this.lacking(this.sets_of[row], this.has_set, sets.data(), sets.size()) < 0:
                    return 0
        if sets.empty():
            return 0
        this.others.resize(1)
        this.copy_without(sets, &this.others[0])
        this.commit_with(sets, this.node)
        copy(this.noted, this.split_sets)
        this.end = BRANCHED
        return this.note(SPLIT)

    inline int commit_with(vector[int]& sets, StoredCase* node) except -1 nogil:
        """Add the row that one of the sets is chosen: to the node, or to a copy of it."""
        cdef StoredRow new_row
        cdef int each
        node.clock += 1
        make_row(node, &new_row)
        this.split_sets.clear()
        for each in sets:
            this.split_sets.push_back(this.set_ids[each])
            new_row.terms.get().push_back(Term(this.set_ids[each], 1))
        if node == this.node:
            this.commit()
        node.rows.insert(node.rows.begin(), new_row)
        return 0

    inline int part(vector[int]& sets) except -1 nogil:
        """The tree notes the step once it has found the price. The part's budget is a guess."""
        cdef StoredCase* node = this.node
        cdef int each, n_live = 0
        this.require_no_outliers()
        if this.has_sides():
            reject("it does not hold with backups, quotas or demand")
        for each in range(this.n_sets):
            n_live += this.has_set[each]
        if sets.empty() or <int>sets.size() == n_live:
            return 0
        this.others.resize(this.others.size() + 1)
        cdef StoredCase* part = &this.others.back()
        start_case(part)
        this.add_rows_of(sets, part)
        for each in sets:
            part.sets.push_back(node.sets[each])
            part.sets.back().amount = this.amounts[each]
            part.estimate += this.amounts[each]
        part.budget = <int>ceil(min(part.estimate - 0.1, <double>sets.size()))
        part.next_row, part.clock, part.draws = node.next_row, node.clock, this.draws
        part.rounds_of_cuts = node.rounds_of_cuts
        copy(part.seen_at, node.seen_at)
        for each in sets:
            this.grant(each)
        this.end = FELL_APART
        this.n_changes += 1
        return 0

    inline int add_rows_of(vector[int]& sets, StoredCase* part) except -1 nogil:
        """A cut that has other sets too stays behind, and a plain row may have none."""
        cdef vector[char] is_member = vector[char](this.n_sets)
        cdef vector[int] rows
        cdef int each, row
        cdef Term term
        for each in sets:
            is_member[each] = True
            for row in this.rows_of[each]:
                rows.push_back(row)
            for term in this.cuts_of[each]:
                rows.push_back(this.n_plain + term.index)
        this.spend(20 * rows.size() + this.n_sets)
        sort_distinct(rows)
        for row in rows:
            if not this.has_row[row] or this.node.rows[row].need <= 0:
                continue
            for term in this.terms(row):
                if this.has_set[term.index] and not is_member[term.index]:
                    if row < this.n_plain:
                        reject("row {} has sets both inside it and outside", row)
                    break
            else:
                part.rows.push_back(this.node.rows[row])
                part.rows.back().weight = this.weights[row]
        return 0

    inline int offer(vector[int]& sets) except -1 nogil:
        cdef vector[int] covers = vector[int](this.n_plain)
        cdef int64_t spare = this.outliers
        cdef Quotas quotas
        cdef int each, row
        if <int>sets.size() > this.node.budget:
            reject("the budget is {} sets", this.node.budget)
        copy(quotas, this.node.quotas)
        for each in sets:
            for row in this.rows_of[each]:
                covers[row] += 1
            if this.has_sides():
                quotas.take(this.groups[each])
        if not quotas.are_kept(this.node.budget - <int>sets.size()):
            reject("it breaks a quota")
        # With outliers the samples' own rows are all there, so the others do not matter.
        for row in range(this.n_plain):
            if this.has_row[row] and covers[row] < this.node.rows[row].need:
                spare -= this.sizes[row]
                if not this.outliers or spare < 0:
                    reject("it leaves row {} uncovered", row)
        for each in sets:
            this.node.taken.push_back(this.node.sets[each].number)
        this.end = COVERED
        this.n_changes += 1
        return 0

    inline int note(int kind) except -1 nogil:
        if this.wants_steps:
            add_pair(this.steps, kind, this.noted.size())
            this.steps.insert(this.steps.end(), this.noted.begin(), this.noted.end())
        this.noted.clear()
        this.n_changes += 1
        return 0

    inline int lacking(
        Span[int] members, vector[char]& has, const int* others, int n_others
    ) noexcept nogil:
        """A live member of one ascending list that the other lacks, or -1."""
        cdef int member, at = 0
        this.work += members.size() + n_others
        for member in members:
            if has[member]:
                while at < n_others and others[at] < member:
                    at += 1
                if at == n_others or others[at] != member:
                    return member
        return -1

    inline int require_no_outliers() except -1 nogil:
        return reject("it does not hold with outliers") if this.outliers else 0

    inline int require_live_set(int each) except -1 nogil:
        if not (0 <= each < this.n_sets and this.has_set[each]):
            reject("there is no set {}, or it has gone", each)
        return 0

    inline int require_live_sets(vector[int]& sets) except -1 nogil:
        """It also sorts them, and drops repeats."""
        cdef int each
        sort_distinct(sets)
        for each in sets:
            this.require_live_set(each)
        return 0

    inline int require_live_row(int row) except -1 nogil:
        if not (0 <= row < this.n_rows and this.has_row[row]):
            reject("there is no row {}, or it has gone", row)
        return 0

    inline int require_plain_row(int row) except -1 nogil:
        this.require_live_row(row)
        return reject("row {} is a cut", row) if row >= this.n_plain else 0


cdef inline int count_pairs(size_t n_operands) except -1 nogil:
    return reject("its operands do not come in pairs") if n_operands % 2 else n_operands // 2


cdef inline int sort_distinct(vector[int]& items) except -1 nogil:
    sort(items.begin(), items.end())
    items.erase(unique(items.begin(), items.end()), items.end())
    return 0
