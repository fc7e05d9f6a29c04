using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>The bounds on outputs that follow from the point alone, which no suggestion may break. Such an output must also have a value.</summary>
internal sealed class KnownConstraints(Formulas formulas, OutputBounds named, Relaxation relaxation)
{
    /// <summary>Newton's method needs few steps from nearby, and a failed one is tried again at half its length.</summary>
    private const int MostSteps = 30;

    /// <summary>A step aims this far inside an inequality, as a share of the space, or a curved one would never be reached.</summary>
    private const double Hair = 1e-10;

    /// <summary>Where a formula has no value, a point goes this share of the way to the centre, and then ever further.</summary>
    private const double Nudge = 1e-3;

    private readonly int[] known = [.. Enumerable.Range(0, named.Names.Count).Where(formulas.IsKnown)];

    public bool Hold(double[] x) => Broken(formulas.At(x)) is [];

    /// <summary>What is wrong at the end of a projection that gave no point.</summary>
    public string ComplaintAt(double[] x)
    {
        var values = formulas.At(x);
        return values.Faults.FirstOrDefault() is (var place, { } complaint, _) ? $"{place}: {complaint}."
            : Broken(values) is [_, ..] broken
                ? $"Where a search for one ended, {Text.List(broken.Select(k => $"{Text.Quote(named.Names[k])} is {Text.Number(values[k], 6)}"))}."
            : "They can be met, but none was found that also keeps the space's steps and holdings.";
    }

    /// <summary>
    /// A point of a region near another, at which they hold if one is found. Each step is the shortest that meets their
    /// linearisations (Robinson, 1972).
    /// </summary>
    /// <param name="inner">A point of the region.</param>
    /// <param name="region">Of the relaxation.</param>
    /// <param name="margin">How far inside the inequalities to end, as a share of the space.</param>
    public double[] Project(double[] inner, Region region, double margin = 0)
    {
        for (var turn = 0; turn < MostSteps && region.Freedom > 0; turn++)
        {
            var x = relaxation.Place(inner);
            var values = formulas.At(x);
            if (Broken(values) is [] && (margin == 0 || turn > 0))
            {
                break;
            }

            var next = !IsDefined(values)
                ? Vec.Between(inner, region.Centre, Math.Min(1, Math.ScaleB(Nudge, turn)))
                : Stepped(inner, region, [.. known.Select(k => Linearised(k, inner, x, values, region, margin))]);
            if (next is null || next.SequenceEqual(inner))
            {
                break;
            }

            inner = IsDefined(formulas.At(relaxation.Place(next))) ? next : Vec.Between(inner, next, 0.5);
        }

        return inner;
    }

    /// <summary>Far from a curved bound, its linearisation may lie outside the region. A part of the way will do then.</summary>
    private static double[]? Stepped(double[] inner, Region region, Row[] rows)
    {
        var moving = region.Free;
        var lower = Vec.Pick(Vec.Minus(region.Lower, inner), moving);
        var upper = Vec.Pick(Vec.Minus(region.Upper, inner), moving);
        return ((double[])[1, 0.5, 0.1, 0.01])
            .Select(share =>
                DualActiveSet
                    .Find(
                        new double[moving.Length],
                        lower,
                        upper,
                        [.. region.LimitsOnStep(inner, moving), .. rows.Select(row => Eased(row, share))],
                        cuts: region.CutsOnStep(inner, moving)
                    )
                    .Point
            )
            .OfType<double[]>()
            .Select(step => region.Project(Vec.Step(inner, 1, new Sparse(moving, step).Dense(inner.Length))))
            .FirstOrDefault();

        static Row Eased(Row row, double share) =>
            row with
            {
                Lower = row.Lower > 0 || row.IsEquality ? share * row.Lower : row.Lower,
                Upper = row.Upper < 0 || row.IsEquality ? share * row.Upper : row.Upper,
            };
    }

    private Row Linearised(int output, double[] inner, double[] x, Formulas.Values values, Region region, double margin)
    {
        var gradient = relaxation.PullBack(inner, relaxation.ByFeatures(x, values.Gradient(output)));
        var bounds = named.Bounds[output];
        var normal = Vec.Pick(region.Tangent(gradient), region.Free);
        if (!Vec.IsFinite(normal) || Vec.MaxNorm(normal) == 0)
        {
            return new(new double[normal.Length], double.NegativeInfinity, double.PositiveInfinity);
        }

        var row = Row.Normalised(normal, bounds.Low - values[output], bounds.High - values[output]);
        var inset = Math.Min(Hair + margin, (row.Upper - row.Lower) / 4);
        return row with { Lower = row.Lower + inset, Upper = row.Upper - inset };
    }

    private bool IsDefined(Formulas.Values values) => !known.Any(k => double.IsNaN(values[k]));

    private int[] Broken(Formulas.Values values) => Array.FindAll(known, k => named.Bounds[k].Miss(values[k]) != 0);
}
