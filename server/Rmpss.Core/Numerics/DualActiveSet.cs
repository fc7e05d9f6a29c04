using System.Diagnostics;
using System.Numerics.Tensors;

namespace Rmpss.Numerics;

/// <summary>
/// Solves min ½ |x − from|² subject to lower ≤ x ≤ upper and row.Lower ≤ row.Normal · x ≤ row.Upper, by the dual
/// active-set method of Goldfarb and Idnani (1983). Every quadratic program in the core is put in this form. Unlike
/// theirs, active bounds fix their coordinates and stay out of the factorisation, so that thousands of them are cheap.
/// </summary>
internal sealed class DualActiveSet(
    double[] lower,
    double[] upper,
    IReadOnlyList<Row> rows,
    double tolerance,
    Func<double[], Row>? cuts
)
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

    private readonly double[] x = new double[lower.Length],
        boundMultipliers = new double[lower.Length];
    private readonly int[] boundSign = new int[lower.Length];
    private readonly bool[] skipBound = new bool[lower.Length];
    private bool[] skipRow = new bool[rows.Count];
    private readonly List<Side> active = [];
    private readonly List<double> rowMultipliers = [];
    private readonly ThinQr factors = new(
        lower.Length,
        (cuts is null ? Math.Min(rows.Count, lower.Length) : lower.Length) + 1
    );

    // Scratch for the side that is being enforced.
    private readonly double[] normal = new double[lower.Length],
        direction = new double[lower.Length],
        boundRates = new double[lower.Length];

    /// <summary>The nearest point, or null when the constraints conflict or rounding defeated the method.</summary>
    public double[]? Point { get; private set; }

    /// <summary>
    /// A Farkas certificate: sides that cannot all hold, and weights w > 0 with Σ w · sign · normal = 0. All but one
    /// are linearly independent, so none can be left out. Empty unless a conflict was proved.
    /// </summary>
    public List<(Side Side, double Weight)> Conflict { get; } = [];

    /// <summary>The active rows and their Lagrange multipliers.</summary>
    public IEnumerable<(int Row, double Multiplier)> Multipliers =>
        active.Select((side, k) => (side.Index, rowMultipliers[k]));

    /// <summary>Positive if a coordinate's lower bound is active, and negative if its upper one is.</summary>
    public double BoundMultiplier(int coordinate) => boundSign[coordinate] * boundMultipliers[coordinate];

    /// <summary>
    /// The rows' normals must have length 1 or 0. Where rows with only an upper side are too many to list,
    /// <paramref name="cuts"/> gives the one that a point breaks most, or any if it breaks none.
    /// </summary>
    public static DualActiveSet Find(
        ReadOnlySpan<double> from,
        double[] lower,
        double[] upper,
        IReadOnlyList<Row> rows,
        double tolerance = Tolerance,
        Func<double[], Row>? cuts = null
    )
    {
        Debug.Assert(lower.Length == from.Length && upper.Length == from.Length);
        Debug.Assert(rows.Select(row => Vec.Norm(row.Normal)).All(norm => norm == 0 || !(Math.Abs(norm - 1) > 1e-9)));
        var search = new DualActiveSet(lower, upper, rows, tolerance, cuts);
        search.Run(from);
        return search;
    }

    /// <inheritdoc cref="Find(ReadOnlySpan{double}, double[], double[], IReadOnlyList{Row}, double, Func{double[], Row})"/>
    public static DualActiveSet Find(
        ReadOnlySpan<double> from,
        IReadOnlyList<Row> rows,
        double tolerance = Tolerance,
        Func<double[], Row>? cuts = null
    )
    {
        var none = Vec.Filled(from.Length, double.PositiveInfinity);
        return Find(from, Vec.Times(-1, none), none, rows, tolerance, cuts);
    }

    private void Run(ReadOnlySpan<double> from)
    {
        for (var j = 0; j < x.Length; j++)
        {
            x[j] = Math.Clamp(from[j], lower[j], upper[j]);
            boundMultipliers[j] = Math.Abs(x[j] - from[j]);
            boundSign[j] =
                x[j] > from[j] || lower[j] == upper[j] ? 1
                : x[j] < from[j] ? -1
                : 0;
        }

        var mostTurns = BaseTurns + TurnsPerSide * (x.Length + rows.Count + (cuts is null ? 0 : x.Length));
        for (var turn = 0; turn < mostTurns; turn++)
        {
            if ((WorstSide() ?? WorstSideAfterRefining() ?? NextCut()) is not { } side)
            {
                Point = Vec.IsFinite(x) ? Vec.Clamped(x, lower, upper) : null;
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
            var excess = Math.Max(low - level, level - high);
            if (excess > most)
            {
                (worst, most) = (new Side(isRow, index, level < low ? 1 : -1), excess);
            }
        }
    }

    /// <summary>Iterative refinement: a long way from the start, the active rows have drifted by rounding.</summary>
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

        rows = [.. rows, cut];
        skipRow = [.. skipRow, false];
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
    /// Their step 2. For the side's normal n and the active normals N = QR, x moves along z = (I − QQ') n and the
    /// multipliers u along −r = −R⁻¹Q' n, by t = min(violation / |z|², min u / r over r > 0). If a multiplier reaches 0
    /// first, its side is released and the step repeats. False if t is infinite.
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

        var multiplier = 0.0;
        while (true)
        {
            for (var j = 0; j < x.Length; j++)
            {
                direction[j] = boundSign[j] == 0 ? normal[j] : 0;
            }

            var parts = factors.Split(direction);
            var rowRates = Rates(parts);
            var norm = Vec.Norm(direction);
            var violation = Violation(side);
            var scale = Math.Max(1, Vec.MaxNorm(rowRates));
            var toReach = norm > Dependent * scale ? violation / (norm * norm) : double.PositiveInfinity;
            if (double.IsInfinity(toReach) && multiplier == 0 && violation <= Forgiven * tolerance)
            {
                (side.IsRow ? skipRow : skipBound)[side.Index] = true;
                return true;
            }

            var (toRelease, release) = FirstRelease(rowRates, Dependent * scale);
            var length = Math.Min(toReach, toRelease);
            if (!double.IsFinite(length) && ForgiveRow(rowRates, violation))
            {
                continue;
            }

            if (!double.IsFinite(length))
            {
                RecordConflict(side, rowRates, Dependent * scale);
                return false;
            }

            multiplier += length;
            Vec.AddTo(x, double.IsFinite(toReach) ? length : 0, direction);
            Vec.AddTo(boundMultipliers, -length, boundRates);
            for (var k = 0; k < active.Count; k++)
            {
                rowMultipliers[k] -= length * rowRates[k];
            }

            if (toReach <= toRelease)
            {
                Activate(side, multiplier, parts);
                return true;
            }

            Release(release);
        }
    }

    /// <summary>
    /// A side that depends on an active row at the rate r inherits |r| times that row's rounding. If that explains its
    /// violation, the row gives way by its rounding, and the side can be met.
    /// </summary>
    private bool ForgiveRow(double[] rowRates, double violation)
    {
        var k = Array.FindIndex(rowRates, rate => violation <= Math.Abs(rate) * Tightest);
        if (k >= 0)
        {
            var row = active[k];
            Release(row);
            skipRow[row.Index] = true;
        }

        return k >= 0;
    }

    /// <summary>The dual direction r of the active rows. Writes that of the active bounds.</summary>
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

    /// <summary>The ratio test.</summary>
    private (double Length, Side Side) FirstRelease(double[] rowRates, double least)
    {
        var first = (Length: double.PositiveInfinity, Side: default(Side));
        for (var k = 0; k < active.Count; k++)
        {
            if (
                rowRates[k] > least
                && !rows[active[k].Index].IsEquality
                && rowMultipliers[k] / rowRates[k] < first.Length
            )
            {
                first = (Math.Max(0, rowMultipliers[k] / rowRates[k]), active[k]);
            }
        }

        for (var j = 0; j < x.Length; j++)
        {
            if (boundRates[j] > least && lower[j] < upper[j] && boundMultipliers[j] / boundRates[j] < first.Length)
            {
                first = (Math.Max(0, boundMultipliers[j] / boundRates[j]), new(false, j, boundSign[j]));
            }
        }

        return first;
    }

    private void Activate(Side side, double multiplier, double[] parts)
    {
        if (side.IsRow)
        {
            factors.AddColumn(parts, direction);
            active.Add(side);
            rowMultipliers.Add(multiplier);
            skipRow[side.Index] = true;
        }
        else
        {
            factors.BlankRow(side.Index, direction);
            (boundSign[side.Index], boundMultipliers[side.Index]) = (side.Sign, multiplier);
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
            rowMultipliers.RemoveAt(k);
        }
        else
        {
            factors.RestoreRow(side.Index, [.. active.Select(row => row.Sign * rows[row.Index].Normal[side.Index])]);
            (boundSign[side.Index], boundMultipliers[side.Index]) = (0, 0);
        }

        // Sides that were forgiven as implied by the active ones may no longer be.
        Array.Clear(skipBound);
        Array.Clear(skipRow);
        active.ForEach(row => skipRow[row.Index] = true);
    }

    private void RecordConflict(Side unreachable, double[] rowRates, double least)
    {
        Conflict.Add((unreachable, 1));
        var ofBounds = boundRates.Select((rate, j) => (new Side(false, j, boundSign[j]), rate));
        foreach (
            var (side, rate) in active.Zip(rowRates).Concat(ofBounds).Where(other => Math.Abs(other.Item2) > least)
        )
        {
            // Only an equality can have a positive rate here, and then its other side is to blame.
            Conflict.Add((rate < 0 ? side : side with { Sign = -side.Sign }, Math.Abs(rate)));
        }
    }
}
