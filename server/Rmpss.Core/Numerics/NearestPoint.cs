using System.Numerics.Tensors;

namespace Rmpss.Numerics;

/// <summary>
/// The point nearest to a given one within bounds and rows, by the dual active-set method of Goldfarb
/// and Idnani (1983). Active bounds fix their coordinates and stay out of the factorisation, so that
/// thousands of them are cheap. Every quadratic program in the core is put in this form.
/// </summary>
internal sealed class NearestPoint
{
    /// <summary>A unit normal this close to the span of the active ones counts as lying in it.</summary>
    private const double Dependent = 1e-11;

    /// <summary>A conflict within this many tolerances is rounding, as among redundant equalities.</summary>
    private const double Forgiven = 100;

    /// <summary>
    /// How far a point of about unit length may break a side: some tens of last digits, or a few where it is to land on
    /// its bounds.
    /// </summary>
    public const double Tolerance = 1e-14,
        Tightest = 1e-15;

    /// <summary>A backstop against cycling by rounding. A side is seldom enforced more than once or twice.</summary>
    private const int BaseTurns = 100,
        TurnsPerSide = 10;

    private readonly double[] x,
        lower,
        upper,
        boundForce;

    // Scratch for the side that is being enforced.
    private readonly double[] normal,
        direction,
        boundRates;
    private readonly int[] boundSign;
    private readonly Func<double[], Row>? cuts;
    private readonly bool[] skipBound;
    private IReadOnlyList<Row> rows;
    private bool[] skipRow;
    private readonly List<Side> active = [];
    private readonly List<double> rowForce = [];
    private readonly ThinQr factors;
    private readonly double tolerance;

    private NearestPoint(
        ReadOnlySpan<double> from,
        double[] lower,
        double[] upper,
        IReadOnlyList<Row> rows,
        double tolerance,
        Func<double[], Row>? cuts
    )
    {
        (this.lower, this.upper, this.rows, this.tolerance, this.cuts) = (lower, upper, rows, tolerance, cuts);
        (x, boundForce, boundSign) = (from.ToArray(), new double[from.Length], new int[from.Length]);
        (normal, direction, boundRates) = (new double[x.Length], new double[x.Length], new double[x.Length]);
        (skipRow, skipBound) = (new bool[rows.Count], new bool[x.Length]);
        factors = new(x.Length, (cuts is null ? Math.Min(rows.Count, x.Length) : x.Length) + 1);
        for (var j = 0; j < x.Length; j++)
        {
            x[j] = Math.Clamp(from[j], lower[j], upper[j]);
            boundForce[j] = Math.Abs(x[j] - from[j]);
            boundSign[j] =
                x[j] > from[j] || lower[j] == upper[j] ? 1
                : x[j] < from[j] ? -1
                : 0;
        }
    }

    /// <summary>The nearest point, or null when the constraints conflict or rounding defeated the method.</summary>
    public double[]? Point { get; private set; }

    /// <summary>
    /// Sides that cannot all hold, with the positive weights by which their normals cancel. All but one are
    /// linearly independent, so none can be left out. Empty unless a conflict was proved.
    /// </summary>
    public List<(Side Side, double Weight)> Conflict { get; } = [];

    /// <summary>The active rows and their Lagrange multipliers.</summary>
    public IEnumerable<(int Row, double Force)> Forces => active.Select((side, k) => (side.Index, rowForce[k]));

    /// <summary>
    /// The rows' normals must have length 1 or 0. Where rows with only an upper side are too many to list,
    /// <paramref name="cuts"/> gives the one that a point breaks most, or any if it breaks none.
    /// </summary>
    public static NearestPoint Find(
        ReadOnlySpan<double> from,
        double[] lower,
        double[] upper,
        IReadOnlyList<Row> rows,
        double tolerance = Tolerance,
        Func<double[], Row>? cuts = null
    )
    {
        var search = new NearestPoint(from, lower, upper, rows, tolerance, cuts);
        search.Run();
        return search;
    }

    /// <inheritdoc cref="Find(ReadOnlySpan{double}, double[], double[], IReadOnlyList{Row}, double, Func{double[], Row})"/>
    public static NearestPoint Find(
        ReadOnlySpan<double> from,
        IReadOnlyList<Row> rows,
        double tolerance = Tolerance,
        Func<double[], Row>? cuts = null
    ) =>
        Find(
            from,
            Vec.Filled(from.Length, double.NegativeInfinity),
            Vec.Filled(from.Length, double.PositiveInfinity),
            rows,
            tolerance,
            cuts
        );

    private void Run()
    {
        var mostTurns = BaseTurns + TurnsPerSide * (x.Length + rows.Count + (cuts is null ? 0 : x.Length));
        for (var turn = 0; turn < mostTurns; turn++)
        {
            if ((WorstSide() ?? WorstSideAfterRefining() ?? NextCut()) is not { } side)
            {
                Point = Array.TrueForAll(x, double.IsFinite)
                    ? Vec.Of(x.Length, j => Math.Clamp(x[j], lower[j], upper[j]))
                    : null;
                return;
            }

            if (!Enforce(side))
            {
                return;
            }
        }
    }

    private Side? WorstSide()
    {
        var (worst, most) = ((Side?)null, tolerance);
        for (var k = 0; k < rows.Count; k++)
        {
            if (!skipRow[k])
            {
                Consider(true, k, Vec.Dot(rows[k].Normal, x), rows[k].Lower, rows[k].Upper);
            }
        }

        for (var j = 0; j < x.Length; j++)
        {
            if (boundSign[j] == 0 && !skipBound[j])
            {
                Consider(false, j, x[j], lower[j], upper[j]);
            }
        }

        return worst;

        void Consider(bool isRow, int index, double level, double low, double high)
        {
            if (Math.Max(low - level, level - high) is var excess && excess > most)
            {
                (worst, most) = (new Side(isRow, index, level < low ? 1 : -1), excess);
            }
        }
    }

    /// <summary>A long way from the origin of the search, the active rows have drifted by rounding.</summary>
    private Side? WorstSideAfterRefining()
    {
        factors.Correct(x, [.. active.Select(Violation)]);
        return WorstSide();
    }

    private Side? NextCut()
    {
        if (cuts?.Invoke(x) is not { } cut || Vec.Dot(cut.Normal, x) - cut.Upper <= Forgiven * tolerance)
        {
            return null;
        }

        (rows, skipRow) = ([.. rows, cut], [.. skipRow, false]);
        return new(true, rows.Count - 1, -1);
    }

    private double Violation(Side side)
    {
        var (level, low, high) = side.IsRow
            ? (Vec.Dot(rows[side.Index].Normal, x), rows[side.Index].Lower, rows[side.Index].Upper)
            : (x[side.Index], lower[side.Index], upper[side.Index]);
        return side.Sign > 0 ? low - level : level - high;
    }

    /// <summary>
    /// Moves onto a violated side, letting go of those that stop pushing. False if it cannot be reached.
    /// </summary>
    private bool Enforce(Side side)
    {
        if (side.IsRow)
        {
            TensorPrimitives.Multiply(rows[side.Index].Normal, side.Sign, normal);
        }
        else
        {
            Array.Clear(normal);
            normal[side.Index] = side.Sign;
        }

        var force = 0.0;
        while (true)
        {
            for (var j = 0; j < x.Length; j++)
            {
                direction[j] = boundSign[j] == 0 ? normal[j] : 0;
            }

            var parts = factors.Split(direction);
            var rowRates = Rates(parts);
            var (norm, violation) = (Vec.Norm(direction), Violation(side));
            var scale = Math.Max(1, Vec.MaxNorm(rowRates));
            var toReach = norm > Dependent * scale ? violation / (norm * norm) : double.PositiveInfinity;
            if (double.IsInfinity(toReach) && force == 0 && violation <= Forgiven * tolerance)
            {
                (side.IsRow ? skipRow : skipBound)[side.Index] = true;
                return true;
            }

            var (toRelease, release) = FirstRelease(rowRates, Dependent * scale);
            var length = Math.Min(toReach, toRelease);
            if (!double.IsFinite(length))
            {
                RecordConflict(side, rowRates, Dependent * scale);
                return false;
            }

            force += length;
            Vec.AddTo(x, double.IsFinite(toReach) ? length : 0, direction);
            Vec.AddTo(boundForce, -length, boundRates);
            for (var k = 0; k < active.Count; k++)
            {
                rowForce[k] -= length * rowRates[k];
            }

            if (toReach <= toRelease)
            {
                Activate(side, force, parts);
                return true;
            }

            Release(release);
        }
    }

    /// <summary>
    /// How fast each active row's multiplier falls as that of a new normal grows. Writes the same for the bounds.
    /// </summary>
    private double[] Rates(double[] parts)
    {
        var rowRates = factors.Coefficients(parts);
        if (!boundSign.AsSpan().ContainsAnyExcept(0))
        {
            Array.Clear(boundRates);
            return rowRates;
        }

        normal.CopyTo(boundRates, 0);
        for (var k = 0; k < active.Count; k++)
        {
            Vec.AddTo(boundRates, -rowRates[k] * active[k].Sign, rows[active[k].Index].Normal);
        }

        for (var j = 0; j < x.Length; j++)
        {
            boundRates[j] *= boundSign[j];
        }

        return rowRates;
    }

    private (double Length, Side Side) FirstRelease(double[] rowRates, double least)
    {
        var first = (Length: double.PositiveInfinity, Side: default(Side));
        for (var k = 0; k < active.Count; k++)
        {
            if (rowRates[k] > least && !rows[active[k].Index].IsEquality && rowForce[k] / rowRates[k] < first.Length)
            {
                first = (Math.Max(0, rowForce[k] / rowRates[k]), active[k]);
            }
        }

        for (var j = 0; j < x.Length; j++)
        {
            if (boundRates[j] > least && lower[j] < upper[j] && boundForce[j] / boundRates[j] < first.Length)
            {
                first = (Math.Max(0, boundForce[j] / boundRates[j]), new(false, j, boundSign[j]));
            }
        }

        return first;
    }

    private void Activate(Side side, double force, double[] parts)
    {
        if (side.IsRow)
        {
            factors.AddColumn(parts, direction);
            active.Add(side);
            rowForce.Add(force);
            skipRow[side.Index] = true;
        }
        else
        {
            factors.BlankRow(side.Index, direction);
            (boundSign[side.Index], boundForce[side.Index]) = (side.Sign, force);
            x[side.Index] = (side.Sign > 0 ? lower : upper)[side.Index];
        }
    }

    private void Release(Side side)
    {
        if (side.IsRow)
        {
            var k = active.IndexOf(side);
            factors.RemoveColumn(k);
            active.RemoveAt(k);
            rowForce.RemoveAt(k);
        }
        else
        {
            factors.RestoreRow(side.Index, [.. active.Select(row => row.Sign * rows[row.Index].Normal[side.Index])]);
            (boundSign[side.Index], boundForce[side.Index]) = (0, 0);
        }

        // Sides that were forgiven as implied by the active ones may no longer be.
        Array.Clear(skipBound);
        Array.Clear(skipRow);
        active.ForEach(row => skipRow[row.Index] = true);
    }

    private void RecordConflict(Side unreachable, double[] rowRates, double least)
    {
        Conflict.Add((unreachable, 1));
        var others = active
            .Zip(rowRates)
            .Concat(boundRates.Select((rate, j) => (new Side(false, j, boundSign[j]), rate)));
        foreach (var (side, rate) in others.Where(other => Math.Abs(other.Item2) > least))
        {
            // Only an equality can have a positive rate here, and then its other side is to blame.
            Conflict.Add((rate < 0 ? side : side with { Sign = -side.Sign }, Math.Abs(rate)));
        }
    }
}
