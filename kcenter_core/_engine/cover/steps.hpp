// Check a proposed step in integers, and only then apply it. docs/proofs.md defines the steps.
//
// Nothing else changes a case, so no rule can make an answer wrong.
#pragma once

#include <string>

#include "listing.hpp"

namespace cover {

using std::to_string;

struct InvalidStep {
    std::string reason;
};

class Steps {
public:
    enum End { GOES_ON, CLOSED, COVERED, BRANCHED, FELL_APART, STUCK } end = GOES_ON;
    vector<Node> others;  // the sibling, or the parts that fell off
    int n_changes = 0;

    explicit Steps(Listing &table) : table(table), node(table.node) {}

    // Steps after one that ends the case are passed over, but parts may follow one another.
    void apply(const Proposal &step) {
        if (end != GOES_ON && !(end == FELL_APART && step.kind == PART)) return;
        const vector<int> &operands = step.operands;
        switch (step.kind) {
        case IMPLIED: return imply(operands);
        case DOMINATED: return dominate(operands);
        case FORCED: return force(operands);
        case CUT: return cut(operands);
        case WEIGH: return weigh(operands);
        case SPLIT: return split(live_sets(operands));
        case PART: return part(live_sets(operands));
        case OFFER: return offer(live_sets(operands));
        default: throw InvalidStep{"there is no such kind"};
        }
    }

    // What needs no rule, on fresh lists.
    void settle() {
        if (!node.quotas.are_kept(node.budget)) return weigh({});
        vector<int> lost;  // pairs, for the rows that nothing can cover
        int64_t spare = node.outliers;
        for (int row = 0; row < table.n_rows; ++row) {
            const int least = row < table.n_plain && !table.sizes[row] ? table.needs[row] : 1;
            if (table.length_of(row) >= least && node.budget) continue;
            if (!table.sizes[row]) lost.clear();
            lost.insert(lost.end(), {row, table.has_sides() ? 1 : node.budget + 1});
            if (!table.sizes[row] || (spare -= table.sizes[row]) < 0) return weigh(lost);
        }
        if (size_t(table.n_plain) == lost.size() / 2) end = COVERED;
    }

private:
    static constexpr int64_t MOST_WEIGHT = int64_t(1) << 42, MOST_NEED = 1 << 20;

    Listing &table;
    Node &node;
    vector<int64_t> loads;  // of the last sum of rows, by set
    vector<int> noted;      // the step's operands, by number

    int live_set(int set) const {
        if (set < 0 || set >= table.n_sets || !table.has_set[set])
            throw InvalidStep{"there is no set " + to_string(set) + ", or it has gone"};
        return set;
    }

    vector<int> live_sets(vector<int> sets) const {
        std::sort(sets.begin(), sets.end());
        sets.erase(std::unique(sets.begin(), sets.end()), sets.end());
        for (int set : sets) live_set(set);
        return sets;
    }

    int live_row(int row) const {
        if (row < 0 || row >= table.n_rows || !table.has_row[row])
            throw InvalidStep{"there is no row " + to_string(row) + ", or it has gone"};
        return row;
    }

    int plain_row(int row) const {
        if (live_row(row) >= table.n_plain)
            throw InvalidStep{"row " + to_string(row) + " is a cut"};
        return row;
    }

    void require_no_outliers() const {
        if (node.outliers) throw InvalidStep{"it does not hold with outliers"};
    }

    static void require_pairs(size_t size) {
        if (size % 2) throw InvalidStep{"its operands do not come in pairs"};
    }

    // A live member of one ascending list that the other lacks, or -1.
    template <class List>
    int lacking(Span<int> members, const vector<char> &has, const List &other) {
        auto at = other.begin();
        table.work += members.size() + other.size();
        for (int member : members) {
            if (!has[member]) continue;
            while (at != other.end() && *at < member) ++at;
            if (at == other.end() || *at != member) return member;
        }
        return -1;
    }

    vector<int> numbers_of(const vector<int> &sets) const {
        vector<int> numbers;
        for (int set : sets) numbers.push_back(node.sets[set].number);
        return numbers;
    }

    void note(Step step) { node.note(step, noted), noted.clear(), ++n_changes; }

    void imply(const vector<int> &pairs) {
        require_no_outliers(), require_pairs(pairs.size());
        for (size_t i = 0; i < pairs.size(); i += 2) {
            const int row = plain_row(pairs[i]), by = plain_row(pairs[i + 1]);
            if (row == by) throw InvalidStep{"row " + to_string(row) + " cannot imply itself"};
            if (node.rows[by].need < node.rows[row].need)
                throw InvalidStep{"row " + to_string(row) + " needs more sets than the other"};
            if (int set = lacking(table.sets_of[by], table.has_set, table.sets_of[row]); set >= 0)
                throw InvalidStep{"set " + to_string(set) + " is in row " + to_string(by) +
                                  ", and not in row " + to_string(row)};
            noted.insert(noted.end(), {node.rows[row].number, node.rows[by].number});
            table.weights[by] += table.weights[row];
            if (node.rows[by].sample < 0) node.rows[by].sample = node.rows[row].sample;
            table.drop_row(row);
        }
        if (!pairs.empty()) note(IMPLIED);
    }

    // With sides, a run of pairs may name several that stand in for one set.
    void dominate(const vector<int> &pairs) {
        if (!table.has_sides()) require_no_outliers();
        require_pairs(pairs.size());
        vector<int> heirs;
        for (size_t i = 0; i < pairs.size(); i += 2) {
            const int set = live_set(pairs[i]), by = live_set(pairs[i + 1]);
            const Span<int> covered = set == by ? Span<int>{} : table.rows_of[by];
            if (int row = lacking(table.rows_of[set], table.has_row, covered); row >= 0)
                throw InvalidStep{"set " + to_string(by) + " cannot stand in for set " +
                                  to_string(set) + " in row " + to_string(row)};
            noted.insert(noted.end(), {node.sets[set].number, node.sets[by].number});
            if (table.has_sides()) {
                heirs.push_back(by);
                if (i + 2 < pairs.size() && pairs[i + 2] == set) continue;
                require_heirs(set, live_sets(std::exchange(heirs, {})));
            }
            table.amounts[by] += table.amounts[set];
            table.drop_set(set);
        }
        if (!pairs.empty()) note(DOMINATED);
    }

    void require_heirs(int set, const vector<int> &heirs) const {
        for (int heir : heirs)
            if (table.groups[heir] != table.groups[set])
                throw InvalidStep{"set " + to_string(heir) + " is in another group"};
        for (int row : table.rows_of[set])
            if (table.has_row[row] && size_t(node.rows[row].need) > heirs.size())
                throw InvalidStep{"row " + to_string(row) + " needs more sets than stand in"};
    }

    void force(const vector<int> &rows) {
        if (!table.has_sides()) require_no_outliers();
        for (int row : rows) {
            vector<int> sets;
            for (int set : table.sets_of[plain_row(row)])
                if (table.has_set[set]) sets.push_back(set);
            if (int count = sets.size(); count != node.rows[row].need)
                throw InvalidStep{"row " + to_string(row) + " has " + to_string(count) + " sets"};
            if (table.sizes[row]) throw InvalidStep{"row " + to_string(row) + " may be an outlier"};
            noted.push_back(node.rows[row].number);
            for (int set : sets) {
                node.taken.push_back(node.sets[set].number), --node.budget, table.grant(set);
                if (table.has_sides()) node.quotas.take(table.groups[set]);
            }
        }
        if (!rows.empty()) note(FORCED);
    }

    // Sum the rows of these pairs into `loads`; returns the need.
    int64_t add_up(const int *pairs, size_t size) {
        require_pairs(size);
        loads.assign(table.n_sets, 0);
        int64_t total = 0, all_weights = 0;
        for (const int *pair = pairs; pair < pairs + size; pair += 2) {
            const int row = live_row(pair[0]), need = std::max(node.rows[row].need, 0);
            const int64_t weight = pair[1];
            if (weight < 0) throw InvalidStep{"row " + to_string(row) + " has a negative weight"};
            all_weights += weight;
            if (all_weights >= MOST_WEIGHT) throw InvalidStep{"its weights are too large"};
            table.for_terms(row, [&](int set, int factor) {
                loads[set] += weight * std::min(factor, need);
            });
            total += weight * need, table.work += table.length_of(row);
            noted.insert(noted.end(), {node.rows[row].number, pair[1]});
        }
        table.spend(table.n_sets);
        return total;
    }

    void cut(const vector<int> &operands) {
        require_no_outliers();
        if (operands.empty() || operands[0] < 1) throw InvalidStep{"its divisor is not positive"};
        const int64_t divisor = operands[0];
        noted.push_back(divisor);
        const int64_t total = add_up(operands.data() + 1, operands.size() - 1);
        if (total >= MOST_NEED * divisor) throw InvalidStep{"its need would be 2^20 or more"};
        auto rounded_up = [&](int64_t sum) { return int((sum + divisor - 1) / divisor); };
        auto terms = std::make_shared<Terms>();
        for (int set = 0; set < table.n_sets; ++set)
            if (loads[set] && table.has_set[set])
                terms->push_back({node.sets[set].number, rounded_up(loads[set])});
        table.add_cut({terms, node.next_row++, -1, 0, rounded_up(total), true});
        table.work += 10 * terms->size();
        note(CUT);
    }

    // The weight that the outliers can take with them.
    int64_t spared(const vector<int> &pairs) const {
        vector<int64_t> weights(table.n_rows);
        for (size_t i = 0; i < pairs.size(); i += 2)
            if (table.sizes[pairs[i]]) weights[pairs[i]] += pairs[i + 1];
        vector<std::pair<int64_t, int64_t>> rows;
        for (int row = 0; row < table.n_rows; ++row)
            if (weights[row])
                rows.push_back({weights[row] * node.rows[row].need, table.sizes[row]});
        return Spared(std::move(rows), node.outliers).total;
    }

    void weigh(const vector<int> &pairs) {
        int64_t total = add_up(pairs.data(), pairs.size());
        if (node.outliers) total -= spared(pairs);
        for (int set = 0; set < table.n_sets; ++set) loads[set] *= table.has_set[set];
        const int clock = node.clock;
        if (table.has_sides() ? outweighs_distinct(total) : outweighs(total)) end = CLOSED;
        node.clock > clock || end == CLOSED ? note(WEIGH) : noted.clear();
    }

    // These two return whether the sets cannot carry the total, and else drop the light ones.
    bool outweighs(int64_t total) {
        __int128 heaviest = 1;
        for (int64_t load : loads) heaviest = std::max<__int128>(heaviest, load);
        if (total > node.budget * heaviest) return true;
        for (int set = 0; set < table.n_sets; ++set)
            if (table.has_set[set] && loads[set] < total - (node.budget - 1) * heaviest)
                table.drop_set(set);
        return false;
    }

    bool outweighs_distinct(int64_t total) {
        if (!node.quotas.are_kept(node.budget)) return true;
        const int64_t most = Capacity::BARRED / (std::min(node.budget, table.n_sets) + 1);
        for (int64_t load : loads)
            if (load >= most) throw InvalidStep{"its weights are too large"};
        const Capacity capacity(node.quotas, node.budget, table.groups, loads);
        if (total > capacity.total) return true;
        for (int set = 0; set < table.n_sets; ++set)
            if (table.has_set[set] && capacity.rules_out(table.groups[set], loads[set], total))
                table.drop_set(set);
        return false;
    }

    // The node becomes the child in which one of the sets is chosen. A split that would leave a
    // child as it was is passed over.
    void split(const vector<int> &sets) {
        for (int row = 0; row < table.n_plain; ++row)
            if (table.has_row[row] && !table.sizes[row] && table.sets_of[row].size() &&
                lacking(table.sets_of[row], table.has_set, sets) < 0)
                return;
        if (sets.empty()) return;
        const vector<int> numbers = numbers_of(sets);
        auto terms = std::make_shared<Terms>();
        for (int number : numbers) terms->push_back({number, 1});
        auto inner = node.record ? std::make_shared<Record>() : nullptr;
        others.emplace_back(table.without(sets)).record = inner.get();
        table.commit();
        node.note(SPLIT, numbers, inner);
        node.rows.insert(node.rows.begin(), {terms, node.next_row++, -1, ++node.clock});
        end = BRANCHED, ++n_changes;
    }

    // The tree notes the step, once it has found the price. The part's budget is a guess at that.
    void part(const vector<int> &sets) {
        require_no_outliers();
        if (table.has_sides()) throw InvalidStep{"it does not hold with backups, quotas or demand"};
        const size_t n_live = std::count(table.has_set.begin(), table.has_set.end(), true);
        if (sets.empty() || sets.size() == n_live) return;
        Node part;
        vector<int> rows;
        vector<char> is_member(table.n_sets);
        for (int set : sets) {
            is_member[set] = true;
            part.sets.emplace_back(node.sets[set]).amount = table.amounts[set];
            part.estimate += table.amounts[set];
            rows.insert(rows.end(), table.rows_of[set].begin(), table.rows_of[set].end());
            for (Term cut : table.cuts_of[set]) rows.push_back(table.n_plain + cut.index);
        }
        table.spend(20 * rows.size() + table.n_sets);
        std::sort(rows.begin(), rows.end());
        rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
        for (int row : rows) {
            if (!table.has_row[row] || node.rows[row].need <= 0) continue;
            bool is_inside = true;
            table.for_terms(row, [&](int set, int) {
                is_inside &= is_member[set] || !table.has_set[set];
            });
            if (is_inside) part.rows.emplace_back(node.rows[row]).weight = table.weights[row];
            else if (row < table.n_plain)
                throw InvalidStep{"row " + to_string(row) + " has sets both inside it and outside"};
        }
        part.budget = std::ceil(std::min<double>(part.estimate - 0.1, sets.size()));
        part.constants = node.constants;
        part.next_row = node.next_row, part.draws = table.draws, part.clock = node.clock;
        part.seen_at = node.seen_at, part.rounds_of_cuts = node.rounds_of_cuts;
        others.push_back(std::move(part));
        for (int set : sets) table.grant(set);
        end = FELL_APART, ++n_changes;
    }

    void offer(const vector<int> &sets) {
        if (int(sets.size()) > node.budget)
            throw InvalidStep{"the budget is " + to_string(node.budget) + " sets"};
        Quotas quotas = node.quotas;
        vector<int> lacks(table.n_plain);
        for (int row = 0; row < table.n_plain; ++row)
            lacks[row] = table.has_row[row] * node.rows[row].need;
        for (int set : sets) {
            for (int row : table.rows_of[set]) --lacks[row];
            if (table.has_sides()) quotas.take(table.groups[set]);
        }
        if (!quotas.are_kept(node.budget - sets.size())) throw InvalidStep{"it breaks a quota"};
        // With outliers the samples' own rows are all there, so the others do not matter.
        int64_t spare = node.outliers;
        for (int row = 0; row < table.n_plain; ++row)
            if (lacks[row] > 0 && (!node.outliers || (spare -= table.sizes[row]) < 0))
                throw InvalidStep{"it leaves row " + to_string(row) + " uncovered"};
        for (int number : numbers_of(sets)) node.taken.push_back(number);
        end = COVERED, ++n_changes;
    }
};

}  // namespace cover
