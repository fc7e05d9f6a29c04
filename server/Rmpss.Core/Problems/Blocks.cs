namespace Rmpss;

/// <summary>A group of coordinates with constraints of its own.</summary>
public abstract record Block
{
    private protected Block(int count) => Count = count;

    /// <summary>How many numbers of a point belong to this block.</summary>
    public int Count { get; }

    /// <summary>The names of the block's numbers, if they have any.</summary>
    internal virtual IReadOnlyList<string>? GivenNames => null;

    internal virtual IReadOnlyList<Limit> OwnLimits => [];
}

/// <summary>Weights with a total. By default they are non-negative and sum to 1.</summary>
public sealed record Simplex : Block
{
    /// <summary>This many weights.</summary>
    public Simplex(int count)
        : base(count) { }

    /// <summary>One weight for each name.</summary>
    public Simplex(params IReadOnlyList<string> names)
        : base(names.Count) => Names = names;

    /// <summary>The weights' names, if they have any.</summary>
    public IReadOnlyList<string>? Names { get; }

    /// <summary>What the weights, times their prices, add up to.</summary>
    public double Total { get; init; } = 1;

    /// <summary>Lets part of the total go unused.</summary>
    public bool AtMost { get; init; }

    /// <summary>What a unit of each weight takes from the total; 1 by default.</summary>
    public PerWeight? Prices { get; init; }

    /// <summary>The least value of each weight; 0 by default. With a <see cref="Problem.Start"/> it may be -infinity.</summary>
    public PerWeight? Lower { get; init; }

    /// <summary>The greatest value of each weight; none by default.</summary>
    public PerWeight? Upper { get; init; }

    /// <summary>Limits of any kind, which may overlap or be redundant.</summary>
    public IReadOnlyList<Limit> Limits { get; init; } = [];

    /// <summary>At most this many weights differ from zero.</summary>
    public int? MaxNonzero { get; init; }

    /// <summary>Each weight is zero or at least this far from zero.</summary>
    public double? SmallestNonzero { get; init; }

    /// <summary>Each weight is a whole multiple of this.</summary>
    public double? Step { get; init; }

    /// <summary>In place of <see cref="SmallestNonzero"/>, one for each weight; 0 for one that is not named.</summary>
    public PerWeight? SmallestNonzeros { get; init; }

    /// <summary>In place of <see cref="Step"/>, one for each weight. One with 0, or that is not named, is continuous.</summary>
    public PerWeight? Steps { get; init; }

    internal override IReadOnlyList<string>? GivenNames => Names;

    internal override IReadOnlyList<Limit> OwnLimits => Limits;
}

/// <summary>Coordinates that each lie in a range. An infinite one needs a <see cref="Problem.Start"/>.</summary>
public sealed record Box : Block
{
    /// <summary>The ranges from <paramref name="lower"/> to <paramref name="upper"/>.</summary>
    public Box(IReadOnlyList<double> lower, IReadOnlyList<double> upper)
        : base(lower.Count) => (Lower, Upper) = (lower, upper);

    /// <summary>The least value of each coordinate.</summary>
    public IReadOnlyList<double> Lower { get; internal init; }

    /// <summary>The greatest value of each coordinate.</summary>
    public IReadOnlyList<double> Upper { get; internal init; }

    /// <summary>The coordinates' names, if they have any.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    /// <summary>Each coordinate is a whole multiple of its step. One with 0, or that is not named, is continuous.</summary>
    public PerWeight? Step { get; init; }

    /// <summary>Whether to search on a logarithmic scale: one value for all coordinates, or one for each.</summary>
    public IReadOnlyList<bool> Log { get; init; } = [];

    /// <summary>Limits of any kind among the coordinates.</summary>
    public IReadOnlyList<Limit> Limits { get; init; } = [];

    internal override IReadOnlyList<string>? GivenNames => Names;

    internal override IReadOnlyList<Limit> OwnLimits => Limits;
}

/// <summary>One of several options, which have no order. Its one number in a point is the option's index.</summary>
public sealed record Choice : Block
{
    /// <summary>A choice among distinct texts.</summary>
    public Choice(params IReadOnlyList<string> options)
        : base(1) => Options = options;

    /// <summary>The options, as tables and exports show them.</summary>
    public IReadOnlyList<string> Options { get; }

    /// <summary>The option that a number of a point stands for.</summary>
    public string this[double index] => Options[(int)index];
}

/// <summary>The convex hull of some points. The function gets a point inside it.</summary>
public sealed record Hull : Block
{
    /// <summary>The hull of points of one length.</summary>
    public Hull(IReadOnlyList<IReadOnlyList<double>> vertices)
        : base(vertices.Count > 0 ? vertices[0].Count : 0) => Vertices = vertices;

    /// <summary>The points that span the hull.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Vertices { get; }
}

/// <summary>The points of Euclidean norm 1.</summary>
public sealed record Sphere : Block
{
    /// <summary>The sphere in this many coordinates.</summary>
    public Sphere(int count)
        : base(count) { }
}
