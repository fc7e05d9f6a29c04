using Rmpss.Protocol;
using Rmpss.Spaces;
using Rmpss.Spaces.Charts;

namespace Rmpss.Server.Runs;

/// <summary>
/// How two valid problems differ in meaning, budgets aside. Each client spells a default or a bound its own way,
/// and a run must resume from any of them.
/// </summary>
internal static class Differences
{
    public static IEnumerable<string> Between(V1.Problem first, V1.Problem second)
    {
        var (a, b) = (ProblemDecoder.Decode(first), ProblemDecoder.Decode(second));
        if (!Equals(first.Space, second.Space) && !SpeltOut(a.Space).Equals(SpeltOut(b.Space)))
        {
            yield return $"space{Detail(SpeltOut(a.Space), SpeltOut(b.Space))}";
        }
        else if (
            !(Equals(first.Start, second.Start) && first.BlockStarts.Equals(second.BlockStarts))
            && !StartOf(a).SequenceEqual(StartOf(b))
        )
        {
            yield return "start (x0)";
        }

        if (ProblemDecoder.Decode(first.Goal) != ProblemDecoder.Decode(second.Goal))
        {
            yield return "goal";
        }

        if (a.Method != b.Method)
        {
            yield return a.Method.Name == b.Method.Name ? "options" : "method";
        }

        if (a.Seed != b.Seed)
        {
            yield return "seed";
        }
    }

    /// <summary>The arguments of a simplex that differ, in brackets; empty if the difference lies elsewhere.</summary>
    private static string Detail(V1.Space a, V1.Space b)
    {
        var names =
            from pair in a.Blocks.Zip(b.Blocks, (x, y) => (Old: x.Simplex, New: y.Simplex))
            where pair is (not null, not null)
            from field in V1.Simplex.Descriptor.Fields.InFieldNumberOrder()
            where !Equals(field.Accessor.GetValue(pair.Old), field.Accessor.GetValue(pair.New))
            select field.Name;
        return names.Distinct().ToList() switch
        {
            [] => "",
            ["count", ..] => " (the number of weights)",
            var all => $" ({string.Join(", ", all)})",
        };
    }

    private static double[] StartOf(Problem problem)
    {
        var domain = new Domain(problem);
        return domain.Place(domain.Start);
    }

    private static V1.Space SpeltOut(Space space)
    {
        var blocks = space.Blocks.Select(entry =>
            (entry.Name, entry.Block is Simplex simplex ? SpeltOut(simplex) : entry.Block)
        );
        return ProblemEncoder.Encode(new(new Space(blocks)), Goal.Minimize).Space;
    }

    private static Simplex SpeltOut(Simplex simplex)
    {
        var weights = new Weights(simplex);
        return simplex with
        {
            Prices = weights.Prices,
            Lower = weights.Lower,
            Upper = weights.Upper,
            Limits = [.. weights.Limits.Select(row => new Limit(row.Normal) { Lower = row.Lower, Upper = row.Upper })],
        };
    }
}
