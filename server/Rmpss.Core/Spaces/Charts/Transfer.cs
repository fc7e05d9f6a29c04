namespace Rmpss.Spaces.Charts;

/// <summary>An amount, in shares, that passes from one coordinate of a block to another. It may be negative.</summary>
internal readonly record struct Transfer(int Giver, int Taker, double Amount)
{
    /// <summary>What the giver loses, which need not be the amount where the two share no total.</summary>
    public double Given { get; init; } = Amount;

    public Transfer Shifted(int offset) => this with { Giver = Giver + offset, Taker = Taker + offset };

    public double[] From(double[] point)
    {
        var moved = (double[])point.Clone();
        moved[Giver] -= Given;
        moved[Taker] += Amount;
        return moved;
    }
}
