using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A choice, searched as a share for each option, of which the largest wins. Models see it one-hot.</summary>
internal sealed class ChoiceChart : Chart
{
    private readonly int count;

    public ChoiceChart(Choice choice)
        : base(new(1, "choice"))
    {
        Require.That(choice.Options.Count >= 1, $"A choice needs at least one option.", "options");
        Require.AtMost(choice.Options.Count, Capacity.Options, $"options", "options");
        Require.Distinct(choice.Options, "option", "options");
        count = choice.Options.Count;
        Polytope = Polytope.UnitSimplex(count);
        IsDiscrete = count > 1;
        HasFeatures = true;
    }

    public override Polytope Polytope { get; }

    public override double[] Extents => Vec.Filled(count, 1);

    public override double[] Features(double[] outer) => Vec.Of(count, k => k == outer[0] ? 1 : 0);

    /// <summary>No slope leads from one option to another; only <see cref="Neighbours"/> do.</summary>
    public override double[] PullBack(double[] inner, double[] gradient) => new double[count];

    public override bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        outer[0] = Chosen(inner);
        return true;
    }

    public override Start StartNear(double[]? given)
    {
        var index = given?[0] ?? 0;
        Require.That(
            IsOption(index),
            $"The start (x0) must be the index of an option, from 0 to {count - 1}, not {index}."
        );
        return new(Vec.Unit(count, (int)index), given);
    }

    public override double[]? Admit(double[] given) => IsOption(given[0]) ? given : null;

    public override List<double[]>? ListPoints(int most) =>
        count <= most ? [.. Enumerable.Range(0, count).Select(k => Vec.Unit(count, k))] : null;

    public override double[] Snap(double[] inner, bool hastily) => Vec.Unit(count, Chosen(inner));

    public override Polytope Piece(double[] inner, bool acrossLots) => Polytope.Pinned(inner);

    public override double[] Choices(double[] inner) => [Chosen(inner)];

    public override IEnumerable<Transfer> Neighbours(double[] inner) =>
        from other in Enumerable.Range(0, count)
        where other != Chosen(inner)
        select new Transfer(Chosen(inner), other, 1);

    private static int Chosen(ReadOnlySpan<double> shares) => Vec.ArgMin(Vec.Times(-1, shares));

    private bool IsOption(double index) => double.IsInteger(index) && index >= 0 && index < count;
}
