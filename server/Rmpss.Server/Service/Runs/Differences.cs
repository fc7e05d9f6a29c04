using Google.Protobuf;
using Google.Protobuf.Reflection;
using Rmpss.Protocol;
using Rmpss.Searching;
using Rmpss.Server.Service.Storage;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Server.Service.Runs;

/// <summary>
/// How two valid problems differ in meaning, budgets aside. Every field of the contract is compared as it is spelt,
/// so a new one needs nothing here unless clients can spell one meaning in several ways.
/// </summary>
internal static class Differences
{
    /// <exception cref="Refusal">The stored problem is another.</exception>
    public static void RefuseAny(Store store, StoredRun run, V1.Problem problem)
    {
        if (Between(store.PageOf(run, 0).Problem, problem).ToList() is [_, ..] changed)
        {
            throw new Refusal(
                V1.ErrorReason.DifferentProblem,
                $"{(run.IsStudy ? "Study" : "Run")} {run.Name} is a different problem: it differs in its {Text.List(changed)}. "
                    + "Choose another run_id, or remove the stored run with `rmpss runs delete`."
            );
        }
    }

    public static IEnumerable<string> Between(V1.Problem first, V1.Problem second)
    {
        var (a, b) = (ProblemDecoder.Decode(first), ProblemDecoder.Decode(second));
        return Unequal(V1.Problem.Descriptor, Respelt(a, first.Goal), Respelt(b, second.Goal))
            .Select(field => Describe(field, a, b))
            .OfType<string>()
            .Distinct();
    }

    /// <summary>What to call a field that is spelt differently; null if it means the same, or another field says why.</summary>
    private static string? Describe(FieldDescriptor field, Problem a, Problem b) =>
        field.FieldNumber switch
        {
            V1.Problem.SpaceFieldNumber => HaveOneSpace(a, b) ? null : $"space{Detail(a.Space, b.Space)}",
            V1.Problem.StartFieldNumber or V1.Problem.BlockStartsFieldNumber => HaveOneSpace(a, b)
            && !StartOf(a).SequenceEqual(StartOf(b))
                ? "start (x0)"
                : null,
            V1.Problem.OptionsFieldNumber when a.Method.Name != b.Method.Name => null,
            V1.Problem.EarlierFieldNumber => HaveOneSpace(a, b)
            && HaveSameColumns(a, b)
            && !RowsOf(a).SequenceEqual(RowsOf(b))
                ? "earlier data"
                : null,
            V1.Problem.SubjectToFieldNumber => BoundsOf(a).SequenceEqual(BoundsOf(b)) ? null : field.Name,
            _ => field.Name,
        };

    private static IEnumerable<FieldDescriptor> Unequal(MessageDescriptor type, IMessage a, IMessage b) =>
        type
            .Fields.InFieldNumberOrder()
            .Where(field =>
                !Equals(field.Accessor.GetValue(a), field.Accessor.GetValue(b))
                || field.HasPresence && field.Accessor.HasValue(a) != field.Accessor.HasValue(b)
            );

    /// <summary>With this build's defaults written out, and no budgets.</summary>
    private static V1.Problem Respelt(Problem problem, V1.Goal goal) =>
        ProblemEncoder.Encode(
            problem with
            {
                MaxEvals = null,
                MaxSeconds = null,
                Target = null,
                Context = ContextOf(problem),
                Confidence = problem.LeastChance,
            },
            ProblemDecoder.Decode(goal)
        );

    private static bool HaveOneSpace(Problem a, Problem b) => SpeltOut(a.Space).Equals(SpeltOut(b.Space));

    /// <summary>Whether they read the same outputs, labels and errors from a table.</summary>
    private static bool HaveSameColumns(Problem a, Problem b) =>
        (OutputBounds.Of(a)?.Names ?? []).SequenceEqual(OutputBounds.Of(b)?.Names ?? [])
        && (ContextOf(a) ?? []).ToHashSet().SetEquals(ContextOf(b) ?? [])
        && (a.Errors?.ToHashSet() ?? []).SetEquals(b.Errors?.ToHashSet() ?? []);

    private static Dictionary<string, string?>? ContextOf(Problem problem) =>
        problem.Context?.ToDictionary(
            entry => entry.Key,
            entry => entry.Value is { } label ? TableCells.Canonical(label) : null
        );

    /// <summary>The arguments of a simplex that differ, or the blocks' names, in brackets; empty if the difference lies elsewhere.</summary>
    private static string Detail(Space a, Space b)
    {
        var names =
            from pair in SpeltOut(a).Blocks.Zip(SpeltOut(b).Blocks, (x, y) => (Old: x.Simplex, New: y.Simplex))
            where pair is (not null, not null)
            from field in Unequal(V1.Simplex.Descriptor, pair.Old, pair.New)
            select field.Name;
        return names.Distinct().ToList() switch
        {
            [] => NamesOf(a).SequenceEqual(NamesOf(b)) ? "" : " (the names of its blocks)",
            ["count", ..] => " (the number of weights)",
            var all => $" ({string.Join(", ", all)})",
        };

        static IEnumerable<string> NamesOf(Space space) => SpeltOut(space).Blocks.Select(block => block.Name);
    }

    private static double[] StartOf(Problem problem)
    {
        var domain = new RunContext(problem with { Frontier = null }, Goal.Minimize).Domain;
        return domain.Place(domain.Start);
    }

    /// <summary>The numbers that are read, whatever the columns' order. Languages have different NaNs, but they are equal.</summary>
    private static IEnumerable<double> RowsOf(Problem problem) =>
        new TableReader(problem.Earlier ?? new([]), "earlier")
            .Rows(problem, OutputBounds.Of(problem)?.Names)
            .SelectMany(row => row.Numbers);

    /// <summary>An infinite bound is none.</summary>
    private static IEnumerable<(string, double, double)> BoundsOf(Problem problem) =>
        problem.SubjectTo?.Select(entry => (entry.Key, entry.Value.Low, entry.Value.High)) ?? [];

    private static V1.Space SpeltOut(Space space) => SpaceEncoder.Encode(CanonicalForm.Of(space));
}
